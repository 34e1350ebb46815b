"""Starts the simulator and describes it as a rig. Nothing below the command line knows of it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from daq.acquire import Rig, read_rig, rig_of_wire_log
from daq.cli.options import Trigger
from daq.cli.output import warn
from daq.errors import InputError
from daq.formats import ShotRecord, read_ground, read_records
from daq.formats.toml_files import explain_problems
from daq.text import plain_text
from daq.timing import TriggerKind
from daq.timing.tone_band import USUAL_TONE_HZ, ToneBand
from drivers.meters.manual import Panel
from firmware_sim import Fault, ReplayRecord, SimulatedMeters, SimulatedRecorder
from firmware_sim.bench import DEFAULT_GROUND
from firmware_sim.ground.stadlerberg import PRESETS
from firmware_sim.meter_bench import METER_SETS
from firmware_sim.seismic_bench import RECORDERS
from firmware_sim.server import Transport
from planner import Ground, Shot, Spread, SpreadPlan


@dataclass(frozen=True, kw_only=True)
class SimOptions:
    """The flags as they were given."""

    ground: Path | None = None
    seed: int | None = None
    faults: Sequence[str] | None = None
    recorder: str | None = None
    meters: str | None = None
    replay: Sequence[Path] | None = None
    trigger: Trigger | None = None
    tone_hz: float | None = None
    baud: int | None = None
    real_time: bool = False
    transport: Transport = "auto"

    def true_ground(self) -> Ground:
        if self.ground is None:
            return DEFAULT_GROUND
        return PRESETS.get(str(self.ground).lower()) or read_ground(self.ground)

    def named_faults(self) -> list[Fault]:
        try:
            return [Fault(name.lower().replace("_", "-")) for name in self.faults or ()]
        except ValueError as error:
            raise InputError(
                f"{error}. Choose from: {', '.join(Fault)}.".replace("valid Fault", "known fault")
            ) from None


def chosen_rig(rig: Path | None, sim: bool, options: SimOptions, replay_wire: Path | None) -> Rig | None:
    """The rig in the file or in the wire log, or None for the simulator."""
    if sim + (rig is not None) + (replay_wire is not None) != 1:
        raise InputError("Give either --rig FILE for real instruments, --sim for the simulator, or --replay-wire FILE.")
    if not sim and options != SimOptions():
        raise InputError("The simulator's options need --sim. A real rig's settings go in its rig file.")
    return read_rig(rig) if rig else rig_of_wire_log(replay_wire) if replay_wire else None


def logged(rig: Rig, log_wire: Path | None) -> Rig:
    return rig if log_wire is None else rig.model_copy(update={"wire_log": str(log_wire)})


@dataclass
class Replay:
    """Records to play, and the plan that records them again as they were."""

    shots: list[list[ReplayRecord]] = field(default_factory=list)
    plan: SpreadPlan | None = None


def load_replay(paths: Sequence[Path]) -> Replay:
    """Consecutive records with the same known geometry are blows of one shot."""
    shots: list[list[ReplayRecord]] = []
    spreads: list[Spread] = []
    for path, record in [(file, record) for file in paths for record in read_records(file)]:
        spread = _spread_of(record, path)
        blow = ReplayRecord(
            traces=record.traces_v.astype(float),
            sample_interval_s=record.sample_interval_s,
            first_sample_s=record.first_sample_s,
        )
        if record.offset_m is None:
            warn(f"{path} gives no usable positions, so it is recorded with all at 0 m and yields no depth.")
        elif spreads and _layout(spreads[-1]) == _layout(spread):
            shots[-1].append(blow)
            stacked = spreads[-1].shots[0].model_copy(update={"blows": len(shots[-1])})
            spreads[-1] = spreads[-1].model_copy(update={"shots": (stacked,)})
            continue
        shots.append([blow])
        spreads.append(spread)
    return Replay(shots, SpreadPlan(spreads=tuple(spreads)) if spreads else None)


def _layout(spread: Spread) -> object:
    return spread.shots[0].x_m, spread.model_dump(exclude={"shots"})


def _spread_of(record: ShotRecord, path: Path) -> Spread:
    channels, samples = record.traces_v.shape
    placed = record.offset_m is not None
    try:
        return Spread(
            name="replay",
            geophones_x_m=(record.receiver_x_m or ()) if placed else (0.0,) * channels,
            sample_interval_s=record.sample_interval_s,
            record_length_s=round(record.first_sample_s + samples * record.sample_interval_s, 9),
            pretrigger_s=max(0.0, -record.first_sample_s),
            shots=(Shot(name=plain_text(path.name)[:200], x_m=(record.source_x_m or 0) if placed else 0),),
        )
    except ValidationError as error:
        raise InputError(
            f"{path} is past what a recorder can be asked for:\n{explain_problems(error, Spread)}"
        ) from None


@contextmanager
def simulated_recorder(options: SimOptions, replay: Replay, geophones: int) -> Iterator[Rig]:
    name = (options.recorder or "open24").lower()
    if name not in RECORDERS:
        raise InputError(f"There is no simulated recorder '{options.recorder}'. Choose from: {', '.join(RECORDERS)}.")
    if replay.shots and options.ground:
        raise InputError("--replay plays records in place of a ground, so leave out --ground.")
    kind = TriggerKind(options.trigger or Trigger.TONE)
    with SimulatedRecorder(
        options.true_ground(),
        recorder=name,
        replay=replay.shots,
        geophones=max(24, geophones),
        trigger=kind.value,
        tone_hz=ToneBand(USUAL_TONE_HZ if options.tone_hz is None else options.tone_hz).nominal_hz,
        baud=options.baud,
        seed=options.seed or 0,
        faults=options.named_faults(),
        transport=options.transport,
        real_time=options.real_time,
    ) as simulator:
        yield Rig(**simulator.rig)


@contextmanager
def simulated_meters(options: SimOptions, *, outlives_its_user: bool = False) -> Iterator[tuple[Rig, Panel]]:
    name = (wanted := (options.meters or "bridge").lower()).removesuffix("+relays")
    if name not in METER_SETS:
        raise InputError(f"There are no simulated meters '{options.meters}'. Choose from: {', '.join(METER_SETS)}.")
    with SimulatedMeters(
        options.true_ground(),
        meters=name,
        lead_switch=name != wanted,
        seed=options.seed or 0,
        faults=options.named_faults(),
        transport=options.transport,
        real_time=options.real_time,
    ) as simulator:
        # A simulator that dies with its program frees its port, which a guardian must then leave alone.
        source = {**simulator.rig["source"], "guardian": outlives_its_user}
        yield Rig.model_validate({**simulator.rig, "source": source, "simulated": True}), simulator.panel


@contextmanager
def simulated_rig(
    options: SimOptions, replay: Replay, geophones: int, *, outlives_its_user: bool = False
) -> Iterator[tuple[Rig, Panel | None]]:
    """Both methods, as far as the ground gives what they need."""
    layers = options.true_ground().layers
    with ExitStack() as stack:
        rig, panel = Rig(simulated=True), None
        if options.meters or all(layer.resistivity_ohm_m for layer in layers):
            rig, panel = stack.enter_context(simulated_meters(options, outlives_its_user=outlives_its_user))
        if rig.source is None or all(layer.velocity_m_s for layer in layers):
            seismic = stack.enter_context(simulated_recorder(options, replay, geophones))
            rig = rig.model_copy(
                update={name: getattr(seismic, name) for name in ("recorder", "shot_break", "shot_display")}
            )
        yield rig, panel


def most_geophones(plan: SpreadPlan | None) -> int:
    return max(len(spread.geophones_x_m) for spread in plan.spreads) if plan else 0
