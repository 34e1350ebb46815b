"""Adds shots and blows to a survey."""

import hashlib
import itertools
import json
from collections import defaultdict
from dataclasses import asdict, replace
from datetime import UTC, datetime

from daq.files import make_folder, write_file
from daq.survey.blow_files import FOLDER_NAME, blow_bytes, file_name
from daq.survey.core import now_utc
from daq.survey.entries import Blow, Measurement, Status, SurveyShot
from daq.survey.shots import SHOT_LISTS, ShotStore
from daq.text import plain_text
from planner import SpreadPlan


class BlowWriter:
    def __init__(self, survey: ShotStore) -> None:
        self._survey, self._db = survey, survey._db

    def blow_count(self) -> int:
        """Without reading them all."""
        return int(self._db.query("SELECT count(*) AS count FROM blows")[0]["count"])

    def _add_shot(self, shot: SurveyShot) -> SurveyShot:
        return self.restore_shot(replace(shot, id=self._next_id("shots")))

    def restore_shot(self, shot: SurveyShot) -> SurveyShot:
        """Under its own number, in place of any damaged row."""
        lists = {name: json.dumps(getattr(shot, name) or ()) for name in SHOT_LISTS}
        self._db.insert("shots", replacing=True, **asdict(shot) | lists)
        return shot

    def _next_id(self, table: str) -> int:
        return int(self._db.query(f"SELECT coalesce(max(id), 0) + 1 AS id FROM {table}")[0]["id"])

    def follow(self, plan: SpreadPlan) -> list[tuple[SurveyShot, int]]:
        """Each planned shot with its wanted blows. One that the survey already has is carried on."""
        known = defaultdict(list)
        for shot in self._survey.shots():
            known[replace(shot, id=0)].append(shot)
        planned = []
        with self._db.transaction():
            if plan != self._survey.plan():
                self._db.insert("plans", utc=now_utc(), kind="spread", plan=plan.model_dump_json(by_alias=True))
            for spread in plan.spreads:
                for wanted in spread.shots:
                    shot = SurveyShot(
                        id=0,
                        spread=plain_text(spread.name),
                        name=plain_text(wanted.name),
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

    def add_blow(self, shot: SurveyShot, run_id: int, measured: Measurement, status: Status = Status.PENDING) -> Blow:
        """A shot with the number 0 is new, and is listed together with its blow or not at all.

        The file goes first: a crash between the two leaves a whole record that the log does not list.
        """
        is_new_shot, unlisted = not shot.id, []
        shot = replace(shot, id=shot.id or self._next_id("shots"))
        simulated = any(row["simulated"] for row in self._db.query("SELECT simulated FROM runs WHERE id = ?", run_id))
        make_folder(self._survey.folder / FOLDER_NAME)
        for blow_id in itertools.count(self._next_id("blows")):
            path, data = (
                self._survey.folder / file_name(blow_id),
                blow_bytes(blow_id, shot, measured, simulated=simulated),
            )
            if not path.exists() or (path.is_file() and path.read_bytes() == data):  # as an import that is run again
                break
            unlisted.append(file_name(blow_id))
        write_file(path, data)
        with self._db.transaction():
            for name in unlisted:
                self._survey.note(f"{name} was written just before an interruption. It is kept, but is in no stack.")
            if is_new_shot:
                self.restore_shot(shot)
            self.list_blow(blow_id, shot.id, run_id, measured, hashlib.sha256(data).hexdigest(), status)
        return self._survey.blow(blow_id)

    def list_blow(
        self, blow_id: int, shot_id: int, run_id: int, measured: Measurement, sha256: str, status: Status
    ) -> None:
        """Enter a blow whose file is on the disk."""
        recorded = measured.record.recorded or datetime.now(UTC)
        with self._db.transaction():
            self._db.insert(
                "blows",
                replacing=True,
                id=blow_id,
                shot_id=shot_id,
                run_id=run_id,
                recorded_utc=recorded.isoformat(timespec="milliseconds"),
                file=file_name(blow_id),
                sha256=sha256,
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
                    replacing=True,
                    blow_id=blow_id,
                    first_sample_s=trace.first_sample_s,
                    sample_interval_s=trace.sample_interval_s,
                    volts=trace.traces_v.astype("<f4").tobytes(),
                )
            if status is not Status.PENDING:
                self._survey.set_blow_status(blow_id, status)
