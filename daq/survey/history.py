"""Changes rows of a survey and keeps their old values, so that each change can be undone."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field, TypeAdapter

from daq.errors import InputError
from daq.survey.database import Database

Name = Annotated[str, Field(pattern=r"^[a-z_]+(\.[a-z_]+)?$")]
Values = dict[Name, Any]
"""By column. A name such as "plan.layers" is one key of a column that holds JSON."""


def now_utc() -> str:
    """As the survey stores it."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class _Edit(BaseModel):
    table: Name
    key: Values
    before: Values | None
    after: Values | None
    """In these two, None says that there is no such row."""


_EDITS = TypeAdapter(list[_Edit])


class History:
    def __init__(self, database: Database) -> None:
        self._db = database
        self._edits: list[_Edit] | None = None
        self._texts: list[str] = []

    @contextmanager
    def change(self) -> Iterator[list[str]]:
        """All that is edited within is stored whole or not at all, and is undone as one. It gives the sentences."""
        with self._db.transaction():  # which also keeps other threads out
            if self._edits is not None:
                yield self._texts
                return
            edits: list[_Edit] = []
            self._edits, self._texts = edits, []
            try:
                yield self._texts
            finally:
                self._edits = None
            if edits:
                self._db.insert(
                    "changes",
                    utc=now_utc(),
                    text=" ".join(self._texts),
                    edits=_EDITS.dump_json(edits).decode(),
                    is_pick=all(edit.table == "picks" for edit in edits),
                )

    def edit(self, table: str, key: int | Values, values: Values | None, text: str = "") -> bool:
        """Give a row these values, or with None delete it. Returns whether that changed anything."""
        key = {"id": key} if isinstance(key, int) else key
        with self.change() as texts:
            after = json.loads(json.dumps(values))  # as they will be read back, with lists for tuples
            if (before := self._values(table, key, after)) == after:
                return False
            assert self._edits is not None
            self._edits.append(edit := _Edit(table=table, key=key, before=before, after=after))
            self._put(edit, after)
            if text:
                texts.append(text)
            return True

    def undo(self, change_id: int | None) -> int:
        """That change, or the latest that holds. Returns its number."""
        with self._db.transaction():
            wanted = "SELECT * FROM changes WHERE coalesce(id = ?, undone_utc IS NULL) ORDER BY id DESC LIMIT 1"
            rows = self._db.query(wanted, change_id) if abs(change_id or 0) < 1 << 62 else []
            if not rows:
                raise InputError(
                    "There is nothing to undo." if change_id is None else f"There is no change {change_id}."
                )
            if rows[0]["undone_utc"]:
                raise InputError(f"Change {change_id} is undone already.")
            self._replay(rows[0], backwards=True)
            return int(rows[0]["id"])

    def redo(self) -> int:
        """The change that was last undone. Returns its number."""
        with self._db.transaction():
            rows = self._db.query(
                "SELECT * FROM changes WHERE undone_utc NOT NULL ORDER BY undone_utc DESC, id LIMIT 1"
            )
            if not rows:
                raise InputError("There is nothing to redo.")
            self._replay(rows[0], backwards=False)
            return int(rows[0]["id"])

    def _replay(self, change: dict[str, Any], *, backwards: bool) -> None:
        try:
            edits = _EDITS.validate_json(change["edits"])
        except ValueError:
            raise InputError(f"Change {change['id']} is damaged, and its old values are lost.") from None
        for edit in reversed(edits) if backwards else edits:
            expected, wanted = (edit.after, edit.before) if backwards else (edit.before, edit.after)
            if self._values(edit.table, edit.key, expected) != expected:
                raise InputError(
                    f"What change {change['id']} set has been changed again since. Undo the later change first, or "
                    f"set the value anew. It was: {change['text']}"
                )
            self._put(edit, wanted)
        self._db.query("UPDATE changes SET undone_utc = ? WHERE id = ?", now_utc() if backwards else None, change["id"])

    def _row(self, table: str, key: Values) -> dict[str, Any] | None:
        return next(iter(self._db.query(f"SELECT * FROM {table} WHERE {_matching(key)}", *key.values())), None)

    def _values(self, table: str, key: Values, like: Values | None) -> Values | None:
        """Those of the row that `like` names, or all."""
        if (row := self._row(table, key)) is None:
            return None
        values = {}
        for name in like or row.keys() - key.keys():
            column, _, inner = name.partition(".")
            values[name] = _json_object(row[column]).get(inner) if inner else row[column]
        return values

    def _put(self, edit: _Edit, values: Values | None) -> None:
        table, key, row = edit.table, edit.key, self._row(edit.table, edit.key)
        columns: dict[str, Any] = {}
        for name, value in (values or {}).items():
            column, _, inner = name.partition(".")
            columns[column] = _with_key(((row or {}) | columns).get(column), inner, value) if inner else value
        if values is None:
            self._db.query(f"DELETE FROM {table} WHERE {_matching(key)}", *key.values())
        elif row is None:
            self._db.insert(table, **key, **columns)
        else:
            assignments = ", ".join(f"{column} = ?" for column in columns)
            self._db.query(f"UPDATE {table} SET {assignments} WHERE {_matching(key)}", *columns.values(), *key.values())


def _matching(key: Values) -> str:
    return " AND ".join(f"{column} = ?" for column in key)


def _json_object(stored: object) -> dict[str, Any]:
    try:
        found = json.loads(stored) if isinstance(stored, str) else {}
    except ValueError:  # damaged, which was reported when it was read
        return {}
    return found if isinstance(found, dict) else {}


def _with_key(stored: object, key: str, value: object) -> str:
    """None takes the key out, so that it has its default."""
    others = {name: kept for name, kept in _json_object(stored).items() if name != key}
    return json.dumps(others if value is None else others | {key: value})
