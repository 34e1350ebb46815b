"""What to tell the crew of a change, and of its undoing."""

from collections.abc import Callable

from daq.survey import Survey
from daq.survey.editor import Editor

NOTHING_CHANGED = "Nothing was changed."


def as_one_change(survey: Survey, correct: Callable[[], object]) -> str:
    """All that it corrects is stored whole or not at all, and is undone together. Returns the log's sentences."""
    with Editor(survey).together() as texts:
        correct()
        return " ".join(texts) or NOTHING_CHANGED


def undone(survey: Survey, change_id: int | None = None) -> str:
    return f"Undone: {survey.undo(change_id).text}"


def redone(survey: Survey) -> str:
    return f"Made again: {survey.redo().text}"
