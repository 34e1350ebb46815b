"""The seismic part of a survey: shots, their blows and their picks."""

import hashlib
import math
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from daq.data.flag import Flag
from daq.data.record import ShotRecord
from daq.errors import InputError
from daq.files import read_bytes
from daq.formats.records.seg2 import MAX_RECORD_BYTES, parse_seg2
from daq.survey.blow_files import blow_files, file_name
from daq.survey.core import SurveyCore
from daq.survey.entries import FLAGS_LOST, IMPORTED, Blow, Status, SurveyShot
from planner import SpreadPlan

SHOT_LISTS = "receiver_x_m", "receiver_y_m", "receiver_z_m"


class ShotStore(SurveyCore):
    """Reads them, and takes the crew's verdicts and picks. daq.survey.blow_writer adds to them."""

    def plan(self) -> SpreadPlan | None:
        """The plan that was last followed."""
        rows = self._db.query("SELECT plan FROM plans WHERE kind = 'spread' ORDER BY id DESC LIMIT 1")
        return self._json_field(rows[0]["plan"], SpreadPlan, "The last spread plan") if rows else None

    def shots(self) -> list[SurveyShot]:
        """Every shot point that was planned or imported, in order."""
        return self._shots_of(self._db.query("SELECT * FROM shots ORDER BY id"))

    def shot(self, shot_id: int) -> SurveyShot:
        """The shot with that number."""
        for shot in self._shots_of([self._row("shots", shot_id)]):
            return shot
        raise InputError(f"Shot {shot_id} is damaged. Rebuild it from its blows with: shotbreak recover {self.folder}")

    def blows(self, shot_id: int | None = None) -> list[Blow]:
        """Those of one shot, or all, in order."""
        if shot_id is None:
            return self._blows_of(self._db.query("SELECT * FROM blows ORDER BY id"))
        return self._blows_of(self._db.query("SELECT * FROM blows WHERE shot_id = ? ORDER BY id", shot_id))

    def blow(self, blow_id: int) -> Blow:
        """The blow with that number."""
        for blow in self._blows_of([self._row("blows", blow_id)]):
            return blow
        raise InputError(f"Blow {blow_id} is damaged. List it again with: shotbreak recover {self.folder}")

    def record(self, blow_id: int) -> ShotRecord:
        """A blow's traces, checked against the checksum taken when they were saved."""
        row = self._row("blows", blow_id)
        record = parse_seg2(self._checked_bytes(row), self.folder / file_name(blow_id))
        try:
            return replace(record, recorded=datetime.fromisoformat(row["recorded_utc"]))
        except (TypeError, ValueError):  # the file has it too, to the second
            return record

    def break_trace(self, blow_id: int) -> ShotRecord | None:
        """A blow's shot-break channel around time zero; None for an imported or recovered record."""
        self._row("blows", blow_id)
        for row in self._db.query("SELECT * FROM break_traces WHERE blow_id = ?", blow_id):
            try:
                volts = np.frombuffer(row["volts"], dtype="<f4")[None]
                first_s, interval_s = float(row["first_sample_s"]), float(row["sample_interval_s"])
                return ShotRecord(traces_v=volts, sample_interval_s=interval_s, first_sample_s=first_s)
            except (TypeError, ValueError):
                self._report_damage(f"The shot-break trace of blow {blow_id} is damaged.")
        return None

    def stack(self, shot_id: int, *, skip_damaged: bool = False) -> ShotRecord | None:
        """The sum of a shot's accepted blows, which all have a sample on their own time zero.

        A blow whose file is missing or changed is an error, or with `skip_damaged` is left out and reported.
        """
        blows = self.accepted_blows(shot_id, skip_damaged=skip_damaged)
        if not blows:
            return None
        shot = self.shot(shot_id)
        first, *others = map(self.planned_record, blows)
        total = sum((other.traces_v for other in others), first.traces_v)
        notes = [shot.title, f"BLOWS {' '.join(str(blow.id) for blow in blows)}"]
        notes += dict.fromkeys(f"FLAG {flag.text}" for blow in blows for flag in blow.flags)
        return replace(first, traces_v=total, stack=len(blows) * first.stack, notes=tuple(notes))

    def set_blow_status(self, blow_id: int, status: Status) -> None:
        """Accept or reject a blow. Nothing is deleted but the shot's automatic picks, which are redone.

        Accepting it rejects any other timing of the same blow, which must not be stacked twice.
        """
        with self._db.transaction():
            row = self._change_status("blows", blow_id, status)
            self._db.query("DELETE FROM picks WHERE shot_id = ? AND origin = 'auto'", row["shot_id"])
            blows = self.blows(row["shot_id"]) if status == Status.ACCEPTED else []
            originals = {blow.original_id for blow in blows if blow.id == blow_id}
            for other in blows:
                if other.id != blow_id and other.original_id in originals:
                    self._change_status("blows", other.id, Status.REJECTED)

    def user_picks(self, shot_id: int) -> dict[int, float]:
        """First breaks that a person set, by channel from 1. NaN says that the trace has none."""
        rows = self._db.query("SELECT channel, time_s FROM picks WHERE shot_id = ? AND origin = 'user'", shot_id)
        whole = [row for row in rows if isinstance(row["channel"], int) and isinstance(row["time_s"], float | None)]
        if len(whole) < len(rows):
            self._report_damage(f"Some of the crew's picks of shot {shot_id} are damaged, and are left out.")
        return {row["channel"]: math.nan if row["time_s"] is None else row["time_s"] for row in whole}

    def set_user_pick(self, shot_id: int, channel: int, time_s: float | None) -> None:
        """Overrule the picker, also for later stacks. None hands the trace back to it."""
        channels = len(self.shot(shot_id).receiver_x_m)
        if not 1 <= channel <= channels:
            raise InputError(f"Shot {shot_id} has no channel {channel}. Choose from 1 to {channels}.")
        with self._db.transaction():
            self._db.query("DELETE FROM picks WHERE shot_id = ? AND (channel = ? OR origin = 'auto')", shot_id, channel)
            if time_s is not None:
                self._db.insert("picks", shot_id=shot_id, channel=channel, time_s=time_s, origin="user")

    def pending_blows(self) -> list[Blow]:
        """The blows that an interruption left unjudged, as far as they can still be shown."""
        pending = self._blows_of(self._db.query("SELECT * FROM blows WHERE status = 'pending' ORDER BY id"))
        return [
            blow for blow in pending if self.is_whole(blow.id) and self._shots_of([self._row("shots", blow.shot_id)])
        ]

    def accepted_blows(self, shot_id: int, *, skip_damaged: bool = False) -> list[Blow]:
        """The blows in a shot's stack; with `skip_damaged`, only those whose files are as they were saved."""
        accepted = [blow for blow in self.blows(shot_id) if blow.status is Status.ACCEPTED]
        return [blow for blow in accepted if self.is_whole(blow.id)] if skip_damaged else accepted

    def planned_record(self, blow: Blow) -> ShotRecord:
        """As `record`, less what was kept at either end because its time zero was in doubt."""
        return _as_planned(self.record(blow.id), self.shot(blow.shot_id))

    def is_whole(self, blow_id: int) -> bool:
        """Whether a blow's file is as it was saved. If not, that is reported as damage."""
        try:
            self._checked_bytes(self._row("blows", blow_id))
        except InputError as error:
            self._report_damage(f"Blow {blow_id} is left out. {error}")
            return False
        return True

    def _checked_bytes(self, row: dict[str, Any]) -> bytes:
        path = self.folder / file_name(row["id"])
        if not path.exists():
            raise InputError(f"{path} is missing. Restore it from a copy.")
        data = read_bytes(path, MAX_RECORD_BYTES)
        if hashlib.sha256(data).hexdigest() != row["sha256"]:
            raise InputError(f"{path} has changed since it was recorded. Restore it from a copy.")
        return data

    def _check_blow_files(self) -> None:
        listed = [blow.id for blow in self.blows()]
        for blow_id in listed:
            self.is_whole(blow_id)
        if unlisted := [name for blow_id, name in blow_files(self.folder).items() if blow_id not in listed]:
            self._report_damage(
                f"The log does not list {', '.join(unlisted[:3])}{' and more' if unlisted[3:] else ''}. A whole blow "
                f"file is listed again by: shotbreak recover {self.folder}"
            )

    def _shots_of(self, rows: list[dict[str, Any]]) -> list[SurveyShot]:
        whole = []
        for row in rows:
            what = f"The geophones' positions in shot {row['id']}, which shotbreak recover may rebuild,"
            lists = {name: self._json_field(row[name], tuple[float, ...], what) for name in SHOT_LISTS}
            if None not in lists.values():
                whole.append(row | {name: values or None for name, values in lists.items()})
        return self._entries(SurveyShot, "Shot", whole)

    def _blows_of(self, rows: list[dict[str, Any]]) -> list[Blow]:
        for row in rows:
            flags = self._json_field(row["flags"], tuple[Flag, ...], f"The flags of blow {row['id']}")
            row["flags"] = (FLAGS_LOST,) if flags is None else flags
            row["settings"] = (
                self._json_field(row["settings"], dict[str, Any], f"The settings of blow {row['id']}") or {}
            )
        return self._entries(Blow, "Blow", rows)


def _as_planned(record: ShotRecord, shot: SurveyShot) -> ShotRecord:
    interval_s = record.sample_interval_s
    before, after = round(shot.pretrigger_s / interval_s), round(shot.record_length_s / interval_s)
    if record.traces_v.shape[1] <= before + after + (shot.spread == IMPORTED):  # which may start between two samples
        return record
    start = max(round(-record.first_sample_s / interval_s) - before, 0)
    return replace(
        record, traces_v=record.traces_v[:, start : start + before + after], first_sample_s=-before * interval_s
    )
