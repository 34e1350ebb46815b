"""Cuts one record, on one time axis, out of units whose clocks started apart and run apart."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime

import numpy as np

from daq.acquire.banks import Bank, Placing
from daq.acquire.checks import blow_flags
from daq.acquire.rig import ShotBreakSetup
from daq.record import ShotRecord
from daq.survey.entries import Flag, Measurement, SurveyShot
from daq.timing.breaks import AFTER_S, Break
from daq.timing.clocks import SyncFit, fit_sync, relative_rate

LOOK_BACK_S = 0.3
_UNPLACED_ERROR_S = 0.1
_HISS_S = 0.04
_SAME_HISS = 0.7


def sync_at(card: Bank, recorder: Bank, time_s: float) -> SyncFit | None:
    """The recorder's clock as the sound card heard it just before this time."""
    first, end = (max(0, math.floor((time_s + reach_s) * card.rate_hz)) for reach_s in (-LOOK_BACK_S, AFTER_S))
    chip_s = recorder.settings.sync_chip_scans / recorder.rate_hz
    return fit_sync(card.recorder.fetch_geophones(first, end).volts[0], first / card.rate_hz, card.rate_hz, chip_s)


@dataclass
class Cutter:
    """Made as soon as a break is seen, because it tells how far each unit must still run."""

    banks: Sequence[Bank]
    card: Bank | None
    setup: ShotBreakSetup
    shot: SurveyShot

    def __post_init__(self) -> None:
        self._lead = self.card or next(bank for bank in self.banks if bank.rough_break())
        rough = self._lead.rough_break()
        assert rough is not None
        self._rough = rough
        self._sync: SyncFit | None = None

    def lagging(self) -> Bank | None:
        """A unit that has not yet sampled all of the record."""
        if self._lead.elapsed_s < self._rough.time_s + AFTER_S:
            return self._lead
        if self.card and self._sync is None:
            unknown = SyncFit(offset_s=0, rate=1, error_s=_UNPLACED_ERROR_S)
            self._sync = sync_at(self.card, self.banks[0], self._rough.time_s) or unknown
        tail_s = (
            max(self.shot.record_length_s - (self.setup.delay_s or 0), 0) + AFTER_S + 15 * self.shot.sample_interval_s
        )
        return next((bank for bank in self.banks if bank.elapsed_s < self._roughly_on(bank) + tail_s), None)

    def cut(self, instrument: str, recorded: datetime) -> Measurement:
        shot, setup, lead = self.shot, self.setup, self._lead
        aux = lead.aux_around(self._rough.time_s)
        found = lead.refine(self._rough, aux)
        placings = self._placings(found)
        before = round(shot.pretrigger_s / shot.sample_interval_s)
        first_s, count = -before * shot.sample_interval_s, before + round(shot.record_length_s / shot.sample_interval_s)
        cuts = [
            bank.cut(placing, first_s, shot.sample_interval_s, count)
            for bank, placing in zip(self.banks, placings, strict=True)
        ]
        found = replace(found, error_s=max(placing.error_s for placing in placings))
        record = ShotRecord(
            traces_v=np.vstack([traces for traces, _ in cuts]),
            sample_interval_s=shot.sample_interval_s,
            first_sample_s=first_s,
            source_x_m=shot.source_x_m,
            receiver_x_m=shot.receiver_x_m,
            source_y_m=shot.source_y_m,
            receiver_y_m=shot.receiver_y_m,
            recorded=recorded,
            instrument=instrument,
            notes=(
                "TIME_ZONE UTC",
                f"SHOT_BREAK {setup.kind}",
                f"SHOT_BREAK_ERROR_S {found.error_s:.6f}",
                f"SHOT_BREAK_DELAY_S {'uncalibrated' if setup.delay_s is None else f'{setup.delay_s:.6f}'}",
            ),
        )
        lead_placing = self._placing(lead, found, 1)
        gaps_s = [
            (
                (gap.first_scan - placing.zero_scan) / placing.scans_per_s,
                (gap.end_scan - placing.zero_scan) / placing.scans_per_s,
            )
            for placing, raw in [*zip(placings, (raw for _, raw in cuts), strict=True), (lead_placing, aux)]
            for gap in raw.gaps
        ]
        clipped = np.concatenate([np.any(raw.clipped, axis=1) for _, raw in cuts])
        settings = asdict(self.banks[0].settings) | {
            "gains_db": [gain for bank in self.banks for gain in bank.settings.gains_db],
            "shot_break": setup.kind.value,
        }
        if len(self.banks) > 1:
            settings["clocks_ppm"] = [round(1e6 * (p.scans_per_s / self.banks[0].rate_hz - 1), 1) for p in placings]
        return Measurement(
            record=record,
            break_trace=ShotRecord(
                traces_v=aux.volts,
                sample_interval_s=1 / lead.rate_hz,
                first_sample_s=(aux.first_scan - lead_placing.zero_scan) / lead.rate_hz,
            ),
            break_error_s=found.error_s,
            tone_hz=found.tone_hz,
            trigger_delay_s=setup.delay_s,
            settings=settings,
            flags=(*self._clock_flags(placings, found), *blow_flags(record, clipped, gaps_s, found, setup)),
        )

    def _roughly_on(self, bank: Bank) -> float:
        if self._sync:
            return self._sync.offset_s + self._sync.rate * self._rough.time_s
        return (bank.rough_break() or self._rough).time_s

    def _placing(self, bank: Bank, found: Break, rate: float) -> Placing:
        zero_scan = (found.time_s - (self.setup.delay_s or 0)) * bank.rate_hz
        return Placing(zero_scan=zero_scan, scans_per_s=rate * bank.rate_hz, error_s=found.error_s)

    def _placings(self, found: Break) -> list[Placing]:
        if sync := self._sync:
            mapped = Break(
                time_s=sync.offset_s + sync.rate * found.time_s, error_s=math.hypot(found.error_s, sync.error_s)
            )
            return [self._placing(self.banks[0], mapped, 1)]
        breaks, rates = [], []
        for bank in self.banks:
            own, rate = found, 1.0
            if (rough := bank.rough_break()) is None:
                own = replace(found, error_s=_UNPLACED_ERROR_S)
            elif bank is not self._lead:
                own = bank.refine(rough, bank.aux_around(rough.time_s))
                if found.tone_hz:
                    copies = (
                        b.aux_around(at.time_s, LOOK_BACK_S, -0.005).volts[0]
                        for b, at in ((self._lead, found), (bank, own))
                    )
                    rate = relative_rate(next(copies), next(copies), bank.rate_hz, found.tone_hz)
            breaks.append(own)
            rates.append(rate)
        # No one clock is known to be right, so the record keeps their mean.
        return [
            self._placing(bank, own, rate / float(np.mean(rates)))
            for bank, own, rate in zip(self.banks, breaks, rates, strict=True)
        ]

    def _clock_flags(self, placings: Sequence[Placing], found: Break) -> list[Flag]:
        if self._sync and self._sync.error_s >= _UNPLACED_ERROR_S:
            text = "The sound card does not hear the recorder's sync output, so time zero is unknown. Check that lead."
            return [Flag(code="no-sync", text=text, doubtful=True)]
        if deaf := [str(n) for n, placing in enumerate(placings, 1) if placing.error_s >= _UNPLACED_ERROR_S]:
            text = f"Unit {', '.join(deaf)} did not see the shot break. Check its lead."
            return [Flag(code="no-sync", text=text, doubtful=True)]
        if len(self.banks) < 2 or not found.tone_hz:
            return []
        # After the tone all units hear the same hiss, so one that lost whole scans ends out of step.
        interval_s = 1 / self.banks[0].rate_hz
        hiss = [
            bank.cut(placing, self.shot.record_length_s - _HISS_S, interval_s, round(_HISS_S / interval_s), aux=True)[
                0
            ][0]
            for bank, placing in zip(self.banks, placings, strict=True)
        ]
        alike = np.array([[_likeness(ours, theirs) for theirs in hiss] for ours in hiss]) > _SAME_HISS
        odd = np.count_nonzero(alike, axis=1) == 1
        if odd.any() and not odd.all():
            text = (
                f"Unit {', '.join(map(str, np.flatnonzero(odd) + 1))} lost or gained samples. Check its USB "
                "cable, and repeat the blow."
            )
            return [Flag(code="out-of-step", text=text, doubtful=True)]
        return []


def _likeness(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Their correlation at the best lag within two samples, which the units' own breaks may differ by."""
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    return float(
        np.correlate(ours, theirs[2:-2]).max() / (np.linalg.norm(ours[2:-2]) * np.linalg.norm(theirs[2:-2]) + 1e-300)
    )
