"""survey.sqlite: its schema, and transactions that are on the disk when they end."""

import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from daq.errors import InputError, StorageError
from daq.files import disk_full
from daq.text import plain_text

_APPLICATION_ID = 0x53484F54
_DAMAGE_CODES = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR

# Step n takes a survey from format version n - 1 to n. A released step is never edited.
_MIGRATIONS = (
    """
    CREATE TABLE plans (id INTEGER PRIMARY KEY, utc TEXT NOT NULL, kind TEXT NOT NULL, plan TEXT NOT NULL);
    CREATE TABLE runs (
        id INTEGER PRIMARY KEY, started_utc TEXT NOT NULL, ended_utc TEXT, outcome TEXT,
        detail TEXT NOT NULL DEFAULT '', instrument TEXT NOT NULL, simulated INTEGER NOT NULL,
        rig TEXT NOT NULL, software TEXT NOT NULL);
    CREATE TABLE events (id INTEGER PRIMARY KEY, utc TEXT NOT NULL, text TEXT NOT NULL);
    CREATE TABLE shots (
        id INTEGER PRIMARY KEY, spread TEXT NOT NULL, name TEXT NOT NULL, source_x_m REAL NOT NULL,
        receiver_x_m TEXT NOT NULL, sample_interval_s REAL NOT NULL, record_length_s REAL NOT NULL,
        pretrigger_s REAL NOT NULL, source_y_m REAL NOT NULL, receiver_y_m TEXT NOT NULL,
        source_z_m REAL, receiver_z_m TEXT NOT NULL);
    CREATE TABLE blows (
        id INTEGER PRIMARY KEY, shot_id INTEGER NOT NULL REFERENCES shots,
        run_id INTEGER NOT NULL REFERENCES runs, recorded_utc TEXT NOT NULL, file TEXT NOT NULL,
        sha256 TEXT NOT NULL, status TEXT NOT NULL, break_error_s REAL, tone_hz REAL,
        trigger_delay_s REAL, settings TEXT NOT NULL, flags TEXT NOT NULL);
    CREATE INDEX blows_by_shot ON blows (shot_id);
    CREATE TABLE break_traces (
        blow_id INTEGER PRIMARY KEY REFERENCES blows, first_sample_s REAL NOT NULL,
        sample_interval_s REAL NOT NULL, volts BLOB NOT NULL);
    CREATE TABLE picks (
        shot_id INTEGER NOT NULL REFERENCES shots, channel INTEGER NOT NULL, time_s REAL, error_s REAL,
        later_phase INTEGER, origin TEXT NOT NULL, PRIMARY KEY (shot_id, channel, origin));
    CREATE TABLE soundings (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, plan TEXT NOT NULL);
    CREATE TABLE readings (
        id INTEGER PRIMARY KEY, sounding_id INTEGER NOT NULL REFERENCES soundings,
        run_id INTEGER NOT NULL REFERENCES runs, recorded_utc TEXT NOT NULL, status TEXT NOT NULL,
        step TEXT NOT NULL, electrodes TEXT NOT NULL, rho_a_ohm_m REAL NOT NULL, error_ohm_m REAL NOT NULL,
        resistance_ohm REAL NOT NULL, current_a REAL NOT NULL, self_potential_v REAL,
        contact_ohm REAL, probe_contact_ohm REAL, cycles INTEGER NOT NULL, flags TEXT NOT NULL);
    CREATE TABLE samples (
        reading_id INTEGER NOT NULL REFERENCES readings, cycle INTEGER NOT NULL, polarity INTEGER NOT NULL,
        quantity TEXT NOT NULL, time_s REAL, value REAL NOT NULL, used INTEGER NOT NULL);
    CREATE INDEX samples_by_reading ON samples (reading_id);
    """,
    """
    CREATE TABLE site (id INTEGER PRIMARY KEY, settings TEXT NOT NULL);
    CREATE TABLE lines (id INTEGER PRIMARY KEY, name TEXT NOT NULL, settings TEXT NOT NULL DEFAULT '{}');
    INSERT INTO lines (id, name) SELECT 1, 'L1' WHERE EXISTS (SELECT 1 FROM shots UNION ALL SELECT 1 FROM plans);
    CREATE TABLE changes (
        id INTEGER PRIMARY KEY, utc TEXT NOT NULL, text TEXT NOT NULL, edits TEXT NOT NULL,
        is_pick INTEGER NOT NULL, undone_utc TEXT);
    ALTER TABLE plans ADD COLUMN line_id INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE runs ADD COLUMN utc_offset_s INTEGER;
    ALTER TABLE shots ADD COLUMN line_id INTEGER NOT NULL DEFAULT 1;
    ALTER TABLE shots ADD COLUMN dead_channels TEXT NOT NULL DEFAULT '[]';
    ALTER TABLE shots ADD COLUMN reversed_channels TEXT NOT NULL DEFAULT '[]';
    ALTER TABLE shots ADD COLUMN gain_db INTEGER;
    ALTER TABLE shots ADD COLUMN as_planned TEXT;
    ALTER TABLE shots ADD COLUMN added_after INTEGER;
    ALTER TABLE shots ADD COLUMN wanted_blows INTEGER;
    ALTER TABLE soundings ADD COLUMN settings TEXT NOT NULL DEFAULT '{}';
    DELETE FROM picks WHERE origin = 'auto';
    """,
)
FORMAT_VERSION = len(_MIGRATIONS)


def text_of(stored: bytes) -> str:
    return stored.decode(errors="replace")  # one damaged byte must not end the whole query


def _storable(values: Iterable[object]) -> tuple[object, ...]:
    """SQLite refuses the letters of a file name that was not UTF-8."""
    return tuple(plain_text(value, keep_lines=True) if isinstance(value, str) else value for value in values)


def is_blank(path: Path) -> bool:
    """Whether there is no database, or one with no tables."""
    if not path.is_file():
        return True
    with closing(sqlite3.connect(path, timeout=10)) as connection:
        try:
            return not connection.execute("SELECT 1 FROM sqlite_master").fetchone()
        except sqlite3.Error:  # opening it says what is wrong
            return False


def is_intact(path: Path) -> bool:
    """Whether it has its tables, and every page of them is sound. Another program's or a newer one counts too."""
    if is_blank(path):
        return False
    with closing(sqlite3.connect(path, timeout=10)) as connection:
        connection.text_factory = text_of
        try:
            return bool(connection.execute("PRAGMA integrity_check(1)").fetchone()[0] == "ok")
        except sqlite3.DatabaseError as error:
            return error.sqlite_errorcode & 0xFF not in _DAMAGE_CODES


class Database:
    def __init__(self, path: Path, *, writable: bool) -> None:
        self._path = path
        self._lock = threading.RLock()  # the console shares one connection among its threads
        with self._explained():
            self._connection = sqlite3.connect(path, timeout=10, isolation_level=None, check_same_thread=False)
        try:
            self._connection.row_factory, self._connection.text_factory = sqlite3.Row, text_of
            # EXTRA also syncs the journal's removal, without which a power cut can undo a commit.
            for pragma in ("synchronous = EXTRA", "fullfsync = ON", "foreign_keys = ON"):
                self.query(f"PRAGMA {pragma}")
            self._upgrade(writable)
            if not writable:
                self.query("PRAGMA query_only = ON")
        except BaseException:
            self.close()
            raise

    def query(self, sql: str, *values: object) -> list[dict[str, Any]]:
        """All the rows at once, so that no cursor outlives the lock."""
        with self._explained():
            return [dict(row) for row in self._connection.execute(sql, _storable(values))]

    def insert(self, table: str, *, replacing: bool = False, **columns: object) -> int:
        """Returns the new row's number."""
        verb = "REPLACE" if replacing else "INSERT"
        sql = f"{verb} INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        with self._explained():
            return self._connection.execute(sql, _storable(columns.values())).lastrowid or 0

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """One that is begun inside another is part of it."""
        with self._explained():
            if self._connection.in_transaction:
                yield
                return
            with self._connection:
                self._connection.execute("BEGIN IMMEDIATE")
                yield

    def close(self) -> None:
        self._connection.close()

    def _upgrade(self, writable: bool) -> None:
        version = self.query("PRAGMA user_version")[0]["user_version"]
        ours = self.query("PRAGMA application_id")[0]["application_id"] == _APPLICATION_ID
        if not ours and (version or self.query("SELECT 1 FROM sqlite_master")):
            raise InputError(f"{self._path} belongs to another program. Choose another folder for the survey.")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self._path} has format version {version}, from a newer shotbreak. Update shotbreak to open it."
            )
        if version == FORMAT_VERSION:
            return
        with self._explained():
            if not writable:  # a reader upgrades a copy, so that it works on a locked or read-only survey
                on_disk, self._connection = (
                    self._connection,
                    sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False),
                )
                on_disk.backup(self._connection)
                on_disk.close()
                self._connection.row_factory, self._connection.text_factory = sqlite3.Row, text_of
            self._connection.executescript(
                f"BEGIN; {''.join(_MIGRATIONS[version:])} PRAGMA application_id = {_APPLICATION_ID}; "
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except (sqlite3.ProgrammingError, sqlite3.IntegrityError):
            raise
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_FULL:
                raise disk_full(self._path) from error
            if code in _DAMAGE_CODES:
                raise InputError(
                    f"{self._path} is damaged ({error}). Restore it from a copy, or rebuild it from what is "
                    f"left with: shotbreak recover {self._path.parent}"
                ) from error
            raise StorageError(
                f"Cannot use {self._path}: {error}. Check that the disk is connected, writable and not full, "
                "and that no other program holds the file."
            ) from error
