"""What every method's data share: the folder, its lock, runs and the observer's log."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self, TypeVar

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from daq.errors import InputError
from daq.files import StrPath, make_folder, writing
from daq.survey.blow_files import blow_files
from daq.survey.database import Database, is_blank
from daq.survey.entries import Event, Run, Status
from daq.text import plain_text

Entry = TypeVar("Entry")

DATABASE_NAME = "survey.sqlite"
_ADAPTERS: dict[type[Any], TypeAdapter[Any]] = {}
_PROSE = ("text", "detail")  # the columns that may have several lines


def now_utc() -> str:
    """As the survey stores it."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class SurveyCore:
    def __init__(
        self, folder: StrPath, *, write: bool = False, on_damage: Callable[[str], object] = warnings.warn
    ) -> None:
        self.folder = survey_folder(folder)
        self.writable = write
        self.damage: list[str] = []
        """A sentence for each damaged item that has been met, and passed over, since the survey was opened."""
        self._on_damage = on_damage
        with ExitStack() as resources:
            _require_database_of_blows(self.folder)
            if write:
                make_folder(self.folder)
                resources.enter_context(sole_writer(self.folder))
            else:
                require_survey(self.folder)
            self._db = Database(self.folder / DATABASE_NAME, writable=write)
            resources.callback(self._db.close)
            self._resources = resources.pop_all()

    def close(self) -> None:
        """Close the database, and let another program write."""
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def runs(self) -> list[Run]:
        """Each time that instruments were connected or a file was imported, in order."""
        rows = self._db.query("SELECT * FROM runs ORDER BY id")
        for row in rows:
            row["rig"] = self._json_field(row["rig"], dict[str, Any], f"The rig of run {row['id']}") or {}
        return self._entries(Run, "Run", rows)

    def runs_with_data(self) -> list[Run]:
        """The runs that saved a blow or a reading."""
        used = {row["run_id"] for row in self._db.query("SELECT run_id FROM blows UNION SELECT run_id FROM readings")}
        return [run for run in self.runs() if run.id in used]

    def events(self) -> list[Event]:
        """The lines of the observer's log, in order."""
        return self._entries(Event, "Note", self._db.query("SELECT * FROM events ORDER BY id"))

    def note(self, text: str) -> None:
        """Add a line to the observer's log."""
        self._db.insert("events", utc=now_utc(), text=text)

    def _report_damage(self, text: str) -> None:
        if text not in self.damage:
            self.damage.append(text)
            self._on_damage(text)

    def _json_field(self, stored: object, kind: type[Entry], what: str) -> Entry | None:
        """None if it is damaged."""
        try:
            return _adapter(kind).validate_json(stored if isinstance(stored, str) else "")
        except ValueError:
            self._report_damage(f"{what} cannot be read from {self.folder / DATABASE_NAME}, which is damaged there.")
            return None

    def _entries(self, kind: type[Entry], noun: str, rows: list[dict[str, Any]]) -> list[Entry]:
        """Those of the rows that hold what they should."""
        entries = []
        for row in rows:
            fields = {
                key: plain_text(v, keep_lines=key in _PROSE) if isinstance(v, str) else v for key, v in row.items()
            }
            try:
                entries.append(_adapter(kind).validate_python(fields))
            except ValueError:
                name = f"{noun} {row.get('id', '')}".strip()
                self._report_damage(f"{name} is damaged in {self.folder / DATABASE_NAME}, and is left out.")
        return entries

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


def _adapter(kind: type[Entry]) -> TypeAdapter[Entry]:
    if kind not in _ADAPTERS:  # making one takes milliseconds
        _ADAPTERS[kind] = TypeAdapter(kind)
    return _ADAPTERS[kind]


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Holds the lock that keeps a second program from writing to the survey."""
    lock = FileLock(folder / ".lock", timeout=0, thread_local=False)
    with writing(folder):
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"Another shotbreak is writing to {folder}. Close it, or use another folder.") from None
    try:
        yield
    finally:
        lock.release()


def survey_folder(path: StrPath) -> Path:
    """A survey may also be named by its database."""
    return Path(path).parent if Path(path).name == DATABASE_NAME else Path(path)


def is_survey(folder: Path) -> bool:
    """Also one that has lost its database, which opening it explains."""
    return (survey_folder(folder) / DATABASE_NAME).is_file() or bool(blow_files(folder))


def require_survey(folder: Path) -> None:
    """Refuse a folder that holds none."""
    if not is_survey(folder):
        raise InputError(f"{folder} is not a survey: it has no {DATABASE_NAME}. Check the folder's name.")


def _require_database_of_blows(folder: Path) -> None:
    if is_blank(path := folder / DATABASE_NAME) and (files := blow_files(folder)):
        raise InputError(
            f"{path} is {'empty' if path.exists() else 'missing'}, but the folder holds {len(files)} recorded "
            f"blows. Restore it from a copy, or rebuild it from them with: shotbreak recover {folder}"
        )
