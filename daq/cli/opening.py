"""Opens a survey for a command."""

from pathlib import Path
from typing import TYPE_CHECKING

from daq.cli.output import warn

if TYPE_CHECKING:
    from daq.survey import Survey


def open_survey(folder: Path, *, write: bool = False) -> "Survey":
    """Each damaged item is warned of as it is met."""
    from daq.survey import Survey

    return Survey(folder, write=write, on_damage=warn)
