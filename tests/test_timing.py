import math
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

from daq.timing import TriggerKind, TriggerState, find_breaks
from daq.timing.tone_watch import ToneWatcher
from firmware_sim.devices.radio import Radio, RadioTone
from tests.tones import RADIOS, timing_trials, tone


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.mark.parametrize(
    ("rate_hz", "snr_db", "radio", "limit_ms"),
    [
        (48_000, 20, None, 0.03),
        (48_000, 6, None, 0.15),
        (4000, 20, None, 0.25),
        *((48_000, 20, name, 0.15) for name in RADIOS),
    ],
)
def test_95_percent_of_breaks_fall_within_the_limit(rate_hz, snr_db, radio, limit_ms):
    miss_s, error_s = timing_trials(100, rate_hz, snr_db, RADIOS.get(radio))
    assert np.percentile(np.abs(miss_s), 95) < limit_ms / 1000
    assert np.mean(np.abs(miss_s) < 2 * error_s) >= 0.85
    assert np.median(error_s) < limit_ms / 2000


def test_no_false_break_in_an_hour_of_tone_with_fades(rng):
    radio = Radio(snr_db=15, mean_fade_gap_s=4)
    heard, watcher = RadioTone(radio, 3600, 4000, rng), ToneWatcher(4000, hold_s=1)
    found = [watcher.feed(heard.volts(second * 4000, 4000)) for second in range(3603)]
    assert [item.time_s for item in found if item] == pytest.approx([3600 + radio.delay_s], abs=3e-4)


@pytest.mark.parametrize("dropout_s", [0.003, 0.02, 0.3, 2])
def test_a_dropout_that_recovers_is_not_the_shot(rng, dropout_s):
    samples = tone(rng, 8000, 20, 2.6 + dropout_s, 3 + dropout_s, gain=lambda t: (t < 2.5) | (t > 2.5 + dropout_s))
    assert [found.time_s for found in find_breaks(samples, 8000)] == pytest.approx([2.6 + dropout_s], abs=2e-4)


@pytest.mark.parametrize("snr_db", [10, 25, 80])
@pytest.mark.parametrize("fade_s", [0.03, 0.1, 1])
def test_a_tone_that_fades_out_for_good_has_no_break(rng, snr_db, fade_s):
    samples = tone(rng, 8000, snr_db, 9, 3, gain=lambda t: np.clip((2 - t) / fade_s, 0, 1))
    assert find_breaks(samples, 8000) == []


def test_a_break_in_a_partial_fade_under_hum_and_an_offset(rng):
    samples = tone(rng, 8000, 30, 1.5, 2, gain=lambda t: np.interp(t, (0.5, 1.2), (1, 0.3)))
    samples += 5 + np.sin(2 * np.pi * 50 * np.arange(16_000) / 8000)
    assert find_breaks(samples, 8000)[0].time_s == pytest.approx(1.5, abs=1.5e-4)


@pytest.mark.parametrize("tone_hz", [440, 900, 1100, 2000])
def test_other_tones_are_ignored(rng, tone_hz):
    assert find_breaks(tone(rng, 8000, 30, 1, 2, tone_hz=tone_hz), 8000) == []


@pytest.mark.parametrize("samples", [[], [0.0] * 9000, [1.0] * 3, np.random.default_rng(0).normal(size=200_000)])
@pytest.mark.parametrize("kind", TriggerKind)
def test_silence_and_hiss_have_no_break(samples, kind):
    assert find_breaks(samples, 8000, kind) == []


def test_the_watcher_shows_the_tone_and_does_not_time_a_break_that_fell_in_a_gap(rng):
    samples, watcher = tone(rng, 8000, 30, 1.05, 3), ToneWatcher(8000, hold_s=1)
    watcher.feed(samples[:800])
    assert watcher.state is TriggerState.WAITING
    watcher.feed(samples[800:8000])
    assert (watcher.state, round(watcher.tone_hz)) == (TriggerState.READY, 1000)
    watcher.skip(800)
    assert watcher.feed(samples[8800:]) is None
    assert watcher.state is TriggerState.LOST


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bouncing_switch_gives_one_break_at_its_first_edge(rng, sign):
    scan = np.arange(8000)
    closed = np.clip(scan - 4000.3 + 0.5, 0, 1) * ((scan < 4010) | (scan > 4014)) * (scan < 4100)
    found = find_breaks(2 + sign * closed + rng.normal(0, 0.002, 8000), 8000, TriggerKind.SWITCH)
    assert [item.time_s for item in found] == pytest.approx([4000.3 / 8000], abs=3e-5)


def test_a_trigger_geophone_is_timed_at_its_onset_not_its_threshold(rng):
    since_s = np.maximum(np.arange(48_000) / 48_000 - 0.5, 0)
    samples = np.sin(2 * np.pi * 40 * since_s) * np.exp(-since_s / 0.02) + rng.normal(0, 0.000_5, 48_000)
    (found,) = find_breaks(samples, 48_000, TriggerKind.GEOPHONE)
    assert found.time_s == pytest.approx(0.5, abs=5e-5)


@pytest.mark.parametrize(
    ("dtype", "scale", "offset"), [("int16", 2e4, 0), ("int32", 1e9, 0), ("uint8", 80, 128), ("float32", 0.01, 0)]
)
def test_timebreak_finds_the_channel_with_the_tone(cli, rng, dtype, scale, offset):
    stereo = np.column_stack([rng.normal(0, 0.1, 44_100), tone(rng, 44_100, 25, 0.7, 1, tone_hz=1031)])
    wavfile.write("shot.wav", 44_100, (stereo * scale + offset).astype(dtype))
    result = cli("timebreak shot.wav --delay 0.002 --json").json
    assert result["break_s"] == pytest.approx(0.698, abs=5e-5)
    assert (round(result["tone_hz"]), result["channel"]) == (1031, 2)
    assert 0 < result["error_s"] < 5e-5
    assert "Break at 0.7000" in cli("timebreak shot.wav").out.replace("0.6999", "0.7000")


def test_timebreak_reports_null_for_an_unbroken_tone(cli, rng):
    wavfile.write("tone.wav", 8000, tone(rng, 8000, 25, math.inf, 1))
    assert cli("timebreak tone.wav --json").json | {"warnings": 0} == {
        "break_s": None,
        "error_s": None,
        "tone_hz": pytest.approx(1000, abs=1),
        "channel": 1,
        "breaks_s": [],
        "warnings": 0,
    }


def test_timebreak_explains_files_that_it_cannot_use(cli, rng):
    wavfile.write("slow.wav", 2000, np.zeros(2000))
    wavfile.write("nan.wav", 8000, np.full(2000, np.nan))
    wavfile.write("none.wav", 8000, np.zeros(0))
    Path("text.wav").write_text("not a recording")
    Path("cut.wav").write_bytes(Path("slow.wav").read_bytes()[:30])
    expected = {
        "slow": "4000 Hz",
        "nan": "finite",
        "none": "0 samples",
        "text": "not a readable WAV",
        "cut": "not a readable WAV",
        "gone": "not exist",
    }
    for name, words in expected.items():
        result = cli(f"timebreak {name}.wav")
        assert (result.code, words in result.err) == (2, True), result.err
