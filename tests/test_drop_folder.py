"""Files in a watched folder that are not what they first seem."""

from dataclasses import replace
from pathlib import Path

import pytest

from daq.formats import write_seg2, write_segy
from daq.formats.records import drop_folder
from daq.formats.records.gathers import Overrides
from tests.gathers import gather


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(drop_folder, "_SETTLED_S", 0)
    (tmp_path / "drop").mkdir()
    return tmp_path / "drop"


def test_a_copy_that_parses_but_is_not_whole_waits(folder, monkeypatch):
    write_segy(path := folder / "1.sgy", gather())
    whole, warnings = path.read_bytes(), []
    watched = drop_folder.DropFolder(folder, Overrides(), warnings.append)
    trace_bytes = 240 + 4 * 1600
    for part in (whole[: -3 * trace_bytes], whole[:-3000].ljust(len(whole), b"\0"), whole[:-100]):
        path.write_bytes(part)
        assert (watched.arrivals(), warnings) == ([], [])
    monkeypatch.setattr(drop_folder, "_GIVEN_UP_S", 0)
    assert (watched.arrivals(), "cut off" in warnings[0]) == ([], True)
    path.write_bytes(whole)
    assert ([len(found.channels) for found in watched.arrivals()], watched.arrivals()) == ([24], [])


def statuses(cli):
    cli("watch site drop --once")
    return [(blow["source_x_m"], blow["status"]) for blow in cli("log site --json").json["blows"]]


def test_a_stack_that_is_saved_again_is_not_counted_twice(cli, folder):
    write_seg2(folder / "1.dat", gather())
    assert statuses(cli) == statuses(cli) == [(-1.5, "accepted")]
    grown = replace(gather(), traces_v=gather().traces_v + gather(seed=1).traces_v, stack=2)
    write_seg2(folder / "1.dat", grown, overwrite=True)
    assert statuses(cli) == [(-1.5, "rejected"), (-1.5, "accepted")]


def test_a_header_that_was_not_moved_on_spoils_no_stack_and_is_mended_afterwards(cli, folder):
    write_seg2(folder / "1.dat", gather())
    write_seg2(folder / "2.dat", replace(gather(70.5), source_x_m=-1.5))
    write_seg2(folder / "3.dat", replace(gather(34.5), source_x_m=None))
    assert "3.dat is not taken" in cli("watch site drop --once").err
    Path(folder / "3.dat").unlink()
    assert statuses(cli) == [(-1.5, "accepted"), (-1.5, "rejected")]
    cli("edit site --blow 2 --x 70.5")
    assert statuses(cli) == [(-1.5, "accepted"), (70.5, "accepted")]
