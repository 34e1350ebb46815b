import re
from html.parser import HTMLParser
from pathlib import Path

from daq.formats import write_plan
from daq.survey import Survey
from planner import Shot, Spread, SpreadPlan

HOSTILE = '<script>alert("x")</script></svg><img src=x onerror=y> {{ 7*7 }}'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.text += data


def test_a_report_stands_alone_holds_everything_and_keeps_text_as_text(cli):
    shots = [Shot(name=HOSTILE, x_m=-2), Shot(x_m=46), Shot(x_m=20)]
    write_plan("plan.toml", SpreadPlan(spreads=[Spread(geophones_x_m=range(0, 48, 4), shots=shots)]))
    cli("shoot site --sim --auto --plan plan.toml --blows 2")
    cli("sound site --sim --auto --spacings 1,3,10,30 --fault swapped-probes --name", HOSTILE)
    with Survey("site", write=True) as survey:
        survey.note(HOSTILE)
    assert cli("report site -o day.html").code == 0
    page = Page("day.html")
    assert not {"script", "img", "link"} & set(page.tags)
    assert not {"src", "href", "onerror"} & page.attributes
    assert page.text.count(HOSTILE) >= 5
    assert page.tags.count("svg") == 9  # layout, two gathers, curves, section, sounding, model, two checks
    for words in (
        "simulated",
        "Shot 3 at x = 20 m has no accepted blow",
        "probably swapped",
        "max_voltage_v = 50",
        "rate_hz = 8000",
    ):
        assert words in page.text
    assert re.search(r"7\.[0-3] m \(90 %: 6\.\d to [78]\.\d\) at x = 0 m", page.text)

    Path("site/blows/00001.sg2").write_bytes(b"damaged")
    assert cli("report site -o day.html").code == 0
    assert "has changed since it was recorded" in Page("day.html").text


def test_an_empty_survey_has_a_report_and_other_files_are_not_overwritten(cli):
    Survey("site", write=True).close()
    Path("thesis.html").write_text("mine")
    assert (cli("report site -o thesis.html").code, Path("thesis.html").read_text()) == (2, "mine")
    assert "Nothing has been measured" in Page(cli("report site --json").json["report"]).text
