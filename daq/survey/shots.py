"""The seismic part of a survey: shots, their blows and their picks."""

import hashlib
import json
import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.files import make_folder, read_bytes, write_file
from daq.formats.seg2 import MAX_RECORD_BYTES, parse_seg2, seg2_bytes
from daq.record import ShotRecord
from daq.survey.core import SurveyCore, now_utc
from daq.survey.entries import Blow, FirstBreaks, Flag, Measurement, Status, SurveyShot
from planner import SpreadPlan

_SHOT_LISTS = "receiver_x_m", "receiver_y_m", "receiver_z_m"


class ShotStore(SurveyCore):
    def plan(self) -> SpreadPlan | None:
        """The plan that was last followed."""
        rows = self._db.query("SELECT plan FROM plans WHERE kind = 'spread' ORDER BY id DESC LIMIT 1")
        return SpreadPlan.model_validate_json(rows[0]["plan"]) if rows else None

    def shots(self) -> list[SurveyShot]:
        rows = self._db.query("SELECT * FROM shots ORDER BY id")
        for row in rows:
            row.update({name: tuple(json.loads(row[name])) or None for name in _SHOT_LISTS})
        return [SurveyShot(**row) for row in rows]

    def blows(self, shot_id: int | None = None) -> list[Blow]:
        if shot_id is None:
            return [_blow(row) for row in self._db.query("SELECT * FROM blows ORDER BY id")]
        return [_blow(row) for row in self._db.query("SELECT * FROM blows WHERE shot_id = ? ORDER BY id", shot_id)]

    def record(self, blow_id: int) -> ShotRecord:
        """A blow's traces, checked against the checksum taken when they were saved."""
        row = self._row("blows", blow_id)
        path = self.folder / row["file"]
        data = read_bytes(path, MAX_RECORD_BYTES)
        if hashlib.sha256(data).hexdigest() != row["sha256"]:
            raise InputError(
                f"{path} has changed since it was recorded. Restore it from a copy, or leave it out with: "
                f"shotbreak reject {self.folder} {blow_id}"
            )
        return replace(parse_seg2(data, path), recorded=datetime.fromisoformat(row["recorded_utc"]))

    def break_trace(self, blow_id: int) -> ShotRecord | None:
        """A blow's shot-break channel around time zero; None for an imported record."""
        self._row("blows", blow_id)
        rows = self._db.query("SELECT * FROM break_traces WHERE blow_id = ?", blow_id)
        if not rows:
            return None
        (row,) = rows
        volts = np.frombuffer(row["volts"], dtype="<f4")[None]
        return ShotRecord(
            traces_v=volts, sample_interval_s=row["sample_interval_s"], first_sample_s=row["first_sample_s"]
        )

    def stack(self, shot_id: int) -> ShotRecord | None:
        """The sum of a shot's accepted blows, which all have a sample on their own time zero."""
        blows = [blow for blow in self.blows(shot_id) if blow.status is Status.ACCEPTED]
        if not blows:
            return None
        first = self.record(blows[0].id)
        total = sum((self.record(blow.id).traces_v for blow in blows[1:]), first.traces_v)
        notes = [first.notes[0], f"BLOWS {' '.join(str(blow.id) for blow in blows)}"]
        notes += dict.fromkeys(f"FLAG {flag.text}" for blow in blows for flag in blow.flags)
        return replace(first, traces_v=total, stack=len(blows) * first.stack, notes=tuple(notes))

    def set_blow_status(self, blow_id: int, status: Status) -> None:
        """Accept or reject a blow. Nothing is deleted but the shot's automatic picks, which are redone."""
        with self._db.transaction():
            row = self._change_status("blows", blow_id, status)
            self._db.query("DELETE FROM picks WHERE shot_id = ? AND origin = 'auto'", row["shot_id"])

    def user_picks(self, shot_id: int) -> dict[int, float]:
        """First breaks that a person set, by channel from 1. NaN says that the trace has none."""
        rows = self._db.query("SELECT channel, time_s FROM picks WHERE shot_id = ? AND origin = 'user'", shot_id)
        return {row["channel"]: math.nan if row["time_s"] is None else row["time_s"] for row in rows}

    def set_user_pick(self, shot_id: int, channel: int, time_s: float | None) -> None:
        """Overrule the picker, also for later stacks. None hands the trace back to it."""
        channels = len(json.loads(self._row("shots", shot_id)["receiver_x_m"]))
        if not 1 <= channel <= channels:
            raise InputError(f"Shot {shot_id} has no channel {channel}. Choose from 1 to {channels}.")
        with self._db.transaction():
            self._db.query("DELETE FROM picks WHERE shot_id = ? AND (channel = ? OR origin = 'auto')", shot_id, channel)
            if time_s is not None:
                self._db.insert("picks", shot_id=shot_id, channel=channel, time_s=time_s, origin="user")

    # The rest serves daq.acquire and daq.interpret, and is not public.

    def _blow_count(self) -> int:
        return int(self._db.query("SELECT count(*) AS count FROM blows")[0]["count"])

    def _pending_blows(self) -> list[Blow]:
        return [_blow(row) for row in self._db.query("SELECT * FROM blows WHERE status = 'pending' ORDER BY id")]

    def _last_accepted(self, shot_id: int) -> ShotRecord | None:
        """None also if its file is damaged, which must not cost the blow that is to be compared with it."""
        with suppress(InputError):
            for blow_id in self._accepted_ids(shot_id)[-1:]:
                return self.record(blow_id)
        return None

    def _accepted_ids(self, shot_id: int) -> list[int]:
        rows = self._db.query("SELECT id FROM blows WHERE shot_id = ? AND status = 'accepted' ORDER BY id", shot_id)
        return [row["id"] for row in rows]

    def _automatic_picks(self, shot_id: int) -> FirstBreaks | None:
        rows = self._db.query("SELECT * FROM picks WHERE shot_id = ? AND origin = 'auto' ORDER BY channel", shot_id)
        if not rows:
            return None
        time_s, error_s = np.array([(row["time_s"], row["error_s"]) for row in rows], dtype=float).T
        return FirstBreaks(time_s=time_s, error_s=error_s, later_phase=np.array([bool(r["later_phase"]) for r in rows]))

    def _save_picks(self, shot_id: int, picks: FirstBreaks, stacked_ids: list[int], own: dict[int, float]) -> None:
        with self._db.transaction():
            same_own = str(own) == str(self.user_picks(shot_id))  # as text, since NaN is not equal to itself
            if stacked_ids != self._accepted_ids(shot_id) or not same_own or self._automatic_picks(shot_id):
                return  # another thread changed the stack, or picked it, meanwhile
            for channel, (time_s, error_s) in enumerate(zip(picks.time_s, picks.error_s, strict=True), 1):
                # SQLite stores NaN as NULL.
                values = {"time_s": time_s, "error_s": error_s, "later_phase": bool(picks.later_phase[channel - 1])}
                self._db.insert("picks", shot_id=shot_id, channel=channel, origin="auto", **values)

    def _add_shot(self, shot: SurveyShot) -> SurveyShot:
        columns = asdict(shot) | {"id": None} | {name: json.dumps(getattr(shot, name) or ()) for name in _SHOT_LISTS}
        return replace(shot, id=self._db.insert("shots", **columns))

    def _follow(self, plan: SpreadPlan) -> list[tuple[SurveyShot, int]]:
        """Each planned shot with its wanted blows. One that the survey already has is carried on."""
        known = defaultdict(list)
        for shot in self.shots():
            known[replace(shot, id=0)].append(shot)
        planned = []
        with self._db.transaction():
            if plan != self.plan():
                self._db.insert("plans", utc=now_utc(), kind="spread", plan=plan.model_dump_json(by_alias=True))
            for spread in plan.spreads:
                for wanted in spread.shots:
                    shot = SurveyShot(
                        id=0,
                        spread=spread.name,
                        name=wanted.name,
                        source_x_m=wanted.x_m,
                        receiver_x_m=spread.geophones_x_m,
                        source_y_m=wanted.y_m,
                        receiver_y_m=spread.geophones_y_m or None,
                        sample_interval_s=spread.sample_interval_s,
                        record_length_s=spread.record_length_s,
                        pretrigger_s=spread.pretrigger_s,
                    )
                    planned.append((known[shot].pop(0) if known[shot] else self._add_shot(shot), wanted.blows))
        return planned

    def _add_blow(self, shot: SurveyShot, run_id: int, measured: Measurement) -> Blow:
        """The file goes first: a crash between the two leaves a whole record that the log does not list."""
        make_folder(self.folder / "blows")
        blow_id = self._db.query("SELECT coalesce(max(id), 0) + 1 AS id FROM blows")[0]["id"]
        unlisted = []
        while (self.folder / (file := f"blows/{blow_id:05}.sg2")).exists():
            unlisted.append(file)
            blow_id += 1
        notes = (
            shot.title,
            f"BLOW {blow_id}",
            *measured.record.notes,
            *(f"FLAG {flag.text}" for flag in measured.flags),
        )
        data = seg2_bytes(replace(measured.record, notes=notes))
        write_file(self.folder / file, data)
        with self._db.transaction():
            for name in unlisted:
                self.note(f"{name} was written just before an interruption. It is kept, but is in no stack.")
            self._db.insert(
                "blows",
                id=blow_id,
                shot_id=shot.id,
                run_id=run_id,
                recorded_utc=(measured.record.recorded or datetime.now(UTC)).isoformat(timespec="milliseconds"),
                file=file,
                sha256=hashlib.sha256(data).hexdigest(),
                status=Status.PENDING.value,
                break_error_s=measured.break_error_s,
                tone_hz=measured.tone_hz,
                trigger_delay_s=measured.trigger_delay_s,
                settings=json.dumps(measured.settings),
                flags=json.dumps([asdict(flag) for flag in measured.flags]),
            )
            if (trace := measured.break_trace) is not None:
                self._db.insert(
                    "break_traces",
                    blow_id=blow_id,
                    first_sample_s=trace.first_sample_s,
                    sample_interval_s=trace.sample_interval_s,
                    volts=trace.traces_v.astype("<f4").tobytes(),
                )
        return _blow(self._row("blows", blow_id))


def _blow(row: dict[str, Any]) -> Blow:
    del row["sha256"]
    flags = tuple(Flag(**flag) for flag in json.loads(row.pop("flags")))
    return Blow(status=Status(row.pop("status")), settings=json.loads(row.pop("settings")), flags=flags, **row)
