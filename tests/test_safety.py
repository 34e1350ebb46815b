"""Every way out leaves the source off, as judged by the emulator's own output."""

import itertools
import os
import signal
from pathlib import Path

import pytest

from daq import InputError
from daq.acquire import SoundingObserver, Stopped, read_rig, sound
from daq.acquire.power import SourceMayBeOn
from daq.formats.toml_files import toml_text
from daq.survey import Survey
from drivers import InstrumentError
from drivers.meters.keithley2400 import Keithley2400
from firmware_sim import Fault, SimulatedMeters
from planner import plan_at_spacings
from tests.helpers import meter_rig, running, wait_until

BOTH_SOURCES = pytest.mark.parametrize("meters", ["bridge", "scpi"])
POSIX = pytest.mark.skipif(os.name == "nt", reason="POSIX signals")


@pytest.fixture
def run(tmp_path):
    def sound_with(simulator, observer=None, **rig):
        with Survey(tmp_path / "site", write=True) as survey:
            sound(survey, meter_rig(simulator, **rig), plan_at_spacings([1, 2]), observer=observer)

    return sound_with


class MidPulse(SoundingObserver):
    def __init__(self, simulator, action):
        super().__init__()
        self.simulator, self.action = simulator, action

    def sampled(self, sample):
        if sample.cycle == 2:
            assert self.simulator.output_on
            self.action()


@BOTH_SOURCES
def test_current_flows_only_after_each_confirmation_and_is_announced(run, meters):
    class Careful(SoundingObserver):
        answers = iter([False, True, False, True])
        clear = False

        def electrodes_clear(self, step, *, simulated):
            assert not simulator.output_on
            self.clear = next(self.answers)
            return self.clear

        def current_changed(self, amps):
            assert self.clear
            assert not simulator.output_on

        def saved(self, reading):
            self.clear = False

    with SimulatedMeters(meters=meters) as simulator:
        run(simulator, observer := Careful())
    assert list(observer.answers) == []


@BOTH_SOURCES
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_any_exception(run, meters, error):
    def fail():
        raise error

    with SimulatedMeters(meters=meters) as simulator:
        with pytest.raises(error):
            run(simulator, MidPulse(simulator, fail))
        assert not simulator.output_on


@BOTH_SOURCES
def test_the_stop_event(run, meters):
    with SimulatedMeters(meters=meters) as simulator:
        observer = MidPulse(simulator, lambda: observer.stop.set())
        with pytest.raises(Stopped):
            run(simulator, observer)
        assert not simulator.output_on


def test_a_second_ctrl_c_does_not_cut_the_switching_off_short(run, mocker):
    off = Keithley2400.off

    def interrupted_off(self):
        if simulator.output_on:
            signal.raise_signal(signal.SIGINT)
        off(self)

    mocker.patch.object(Keithley2400, "off", interrupted_off)
    with SimulatedMeters(meters="scpi") as simulator:
        with pytest.raises(KeyboardInterrupt):
            run(simulator)
        assert not simulator.output_on


@pytest.mark.parametrize("fault", [Fault.UNPLUG, Fault.RESET])
def test_a_lost_voltmeter(run, fault):
    with SimulatedMeters(meters="scpi", faults=[fault]) as simulator:
        with pytest.raises(InstrumentError):
            run(simulator, timeout_s=0.3)
        assert simulator._stakes.highest_v > 20
        assert not simulator.output_on


def test_an_unplugged_bridge_warns_the_crew_and_its_watchdog_switches_off(run):
    with SimulatedMeters(faults=[Fault.UNPLUG]) as simulator:
        with pytest.raises(SourceMayBeOn, match="switch the source off by hand"):
            run(simulator)
        assert simulator.output_on
        wait_until(lambda: not simulator.output_on)


def test_a_dead_guardian_stops_the_sounding(run, mocker):
    mocker.patch("drivers.guardian.Guardian.watching", False)
    with SimulatedMeters(meters="scpi") as simulator:
        with pytest.raises(InstrumentError, match="guardian"):
            run(simulator, guardian=True)
        assert simulator._stakes.highest_v == 0


@POSIX
@pytest.mark.parametrize(
    ("meters", "name"),
    [
        *itertools.product(["bridge", "scpi"], ["SIGINT", "SIGTERM", "SIGKILL"]),
        ("korad", "SIGKILL"),
        ("lippmann", "SIGKILL"),
    ],
)
def test_a_signal_while_the_current_is_on(cli, meters, name):
    with SimulatedMeters(meters=meters, real_time=True) as simulator:
        rig = meter_rig(simulator, guardian=True, reading={"settle_s": 30})
        Path("rig.toml").write_text(toml_text(rig))
        with running("sound site --rig rig.toml --spacings 1 --auto") as process:
            wait_until(lambda: simulator.output_on and simulator._stakes.highest_v > 12.5)
            process.send_signal(getattr(signal, name))
            assert "Traceback" not in process.stderr.read()
        if name == "SIGKILL":
            wait_until(lambda: not simulator.output_on, 10)
        assert not simulator.output_on


def test_auto_is_refused_on_a_real_source_whatever_the_rig_file_claims(cli, run, mocker):
    Path("rig.toml").write_text('[source]\ndriver = "bridge"\nport = "COM999"')
    result = cli("sound site --rig rig.toml --auto")
    assert (result.code, "--auto is refused" in result.err) == (2, True)
    with SimulatedMeters(meters="scpi") as simulator:
        mocker.patch("drivers.meters.scpi.Scpi._identify", return_value=("KEITHLEY 2400", "2400"))
        with pytest.raises(InputError, match="person must confirm"):
            run(simulator)
        assert simulator._stakes.highest_v == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[source]\ndriver = "keithley2400"\nport = "COM3"', "separate .voltmeter."),
        ('[source]\ndriver = "bridge"', "needs its port"),
        ('[source]\ndriver = "bridge"\nport = "COM3"\nguardian = false', "only a simulated rig"),
        ('[source]\ndriver = "bridge"\nport = "COM3"\n[voltmeter]\ndriver = "manual"', "watchdog"),
    ],
)
def test_unsafe_or_incomplete_rigs_are_refused(tmp_path, text, words):
    (tmp_path / "rig.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_rig(tmp_path / "rig.toml")
