"""What every method's data share: the folder, its lock, runs and the observer's log."""

import json
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from daq.errors import InputError, StorageError
from daq.files import StrPath, make_folder, writing
from daq.survey.database import Database
from daq.survey.entries import Event, Run, Status

DATABASE_NAME = "survey.sqlite"
_SPARE_BYTES = 1 << 20  # for the database and its journal


def now_utc() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class SurveyCore:
    def __init__(self, folder: StrPath, *, write: bool = False) -> None:
        folder = Path(folder)
        self.folder = folder.parent if folder.name == DATABASE_NAME else folder
        self.writable = write
        with ExitStack() as resources:
            if write:
                make_folder(self.folder)
                resources.enter_context(self._sole_writer())
            else:
                require_survey(self.folder)
            self._db = Database(self.folder / DATABASE_NAME, writable=write)
            resources.callback(self._db.close)
            self._resources = resources.pop_all()

    def close(self) -> None:
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def runs(self) -> list[Run]:
        rows = self._db.query(
            "SELECT id, started_utc, ended_utc, outcome, detail, instrument, simulated, rig FROM runs"
        )
        return [Run(simulated=bool(row.pop("simulated")), rig=json.loads(row.pop("rig")), **row) for row in rows]

    def events(self) -> list[Event]:
        return [Event(**row) for row in self._db.query("SELECT utc, text FROM events ORDER BY id")]

    def note(self, text: str) -> None:
        """Add a line to the observer's log."""
        self._db.insert("events", utc=now_utc(), text=text)

    # The rest serves daq.acquire and daq.interpret, and is not public.

    @contextmanager
    def _running(self, instrument: str, rig_json: str, simulated: bool) -> Iterator[int]:
        """A run whose ending is recorded, whatever it is."""
        if not self.writable:
            raise InputError(f"{self.folder} is open for reading only. Open it with write=True.")
        if any(run.simulated != simulated for run in self._runs_with_data()):
            held, added = ("real", "simulated") if simulated else ("simulated", "real")
            raise InputError(
                f"{self.folder} holds {held} data, and {added} data must not mix with them. Use another folder."
            )
        run_id = self._db.insert(
            "runs",
            started_utc=now_utc(),
            instrument=instrument,
            simulated=simulated,
            rig=rig_json,
            software=version("shotbreak"),
        )
        outcome, detail = "finished", ""
        try:
            yield run_id
        except BaseException as error:
            outcome, detail = "failed" if isinstance(error, Exception) else "interrupted", str(error)
            raise
        finally:
            with suppress(StorageError):  # on a full disk, the first error says more
                self._db.query(
                    "UPDATE runs SET ended_utc = ?, outcome = ?, detail = ? WHERE id = ?",
                    now_utc(),
                    outcome,
                    detail,
                    run_id,
                )

    def _row(self, table: str, row_id: int) -> dict[str, Any]:
        rows = self._db.query(f"SELECT * FROM {table} WHERE id = ?", row_id) if 0 < row_id < 1 << 62 else []
        if not rows:
            raise InputError(f"{self.folder} has no {table[:-1]} {row_id}. See: shotbreak log {self.folder}")
        return rows[0]

    def _change_status(self, table: str, row_id: int, status: Status) -> dict[str, Any]:
        row = self._row(table, row_id)
        self._db.query(f"UPDATE {table} SET status = ? WHERE id = ?", Status(status).value, row_id)
        if row["status"] not in (Status.PENDING, status):
            self.note(f"{table[:-1].capitalize()} {row_id} was changed from {row['status']} to {status}.")
        return row

    def _runs_with_data(self) -> list[Run]:
        used = {row["run_id"] for row in self._db.query("SELECT run_id FROM blows UNION SELECT run_id FROM readings")}
        return [run for run in self.runs() if run.id in used]

    def _require_space(self, size_bytes: int) -> None:
        with writing(self.folder):
            free_bytes = shutil.disk_usage(self.folder).free
        if free_bytes < size_bytes + _SPARE_BYTES:
            raise StorageError(
                f"The disk is full: {free_bytes >> 10} KiB is free under {self.folder}, too little for the next "
                "record. Everything saved so far is intact. Free some space and try again."
            )

    @contextmanager
    def _sole_writer(self) -> Iterator[None]:
        lock = FileLock(self.folder / ".lock", timeout=0, thread_local=False)
        with writing(self.folder):
            try:
                lock.acquire()
            except Timeout:
                raise InputError(
                    f"Another shotbreak is writing to {self.folder}. Close it, or use another folder."
                ) from None
        try:
            yield
        finally:
            lock.release()


def is_survey(folder: Path) -> bool:
    return ((folder.parent if folder.name == DATABASE_NAME else folder) / DATABASE_NAME).is_file()


def require_survey(folder: Path) -> None:
    if not is_survey(folder):
        raise InputError(f"{folder} is not a survey: it has no {DATABASE_NAME}. Check the folder's name.")
