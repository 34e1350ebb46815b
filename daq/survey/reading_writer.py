"""Adds soundings and readings to a survey."""

import json
from collections.abc import Sequence
from dataclasses import asdict

from daq.survey.core import now_utc
from daq.survey.entries import MeasuredReading, RawSample, Reading, Status, SurveySounding
from daq.survey.soundings import SoundingStore
from planner import SoundingPlan


class ReadingWriter:
    def __init__(self, survey: SoundingStore) -> None:
        self._survey, self._db = survey, survey._db

    def follow(self, name: str, plan: SoundingPlan) -> SurveySounding:
        """The sounding of that name, made if it is new, with this as its plan from now on."""
        plan_json = plan.model_dump_json(by_alias=True)
        for row in self._db.query("SELECT id FROM soundings ORDER BY id"):
            if self._survey._name_of(row["id"]) == name:
                self._db.query("UPDATE soundings SET plan = ? WHERE id = ?", plan_json, row["id"])
                return SurveySounding(id=row["id"], name=name, plan=plan)
        return SurveySounding(id=self._db.insert("soundings", name=name, plan=plan_json), name=name, plan=plan)

    def add_reading(
        self, sounding_id: int, run_id: int, measured: MeasuredReading, samples: Sequence[RawSample]
    ) -> Reading:
        """It is on the disk with all its samples, and pending, when this returns."""
        columns = asdict(measured)
        columns["step"] = measured.step.model_dump_json()
        columns["electrodes"] = json.dumps(asdict(measured.step.electrodes))
        columns["flags"] = json.dumps(columns["flags"])
        with self._db.transaction():
            reading_id = self._db.insert(
                "readings",
                sounding_id=sounding_id,
                run_id=run_id,
                recorded_utc=now_utc(),
                status=Status.PENDING.value,
                **columns,
            )
            for sample in samples:
                self._db.insert("samples", reading_id=reading_id, **asdict(sample))
        return self._survey._readings_of([self._survey._row("readings", reading_id)])[0]
