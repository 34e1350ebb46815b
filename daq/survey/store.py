"""A survey: one folder with survey.sqlite and a SEG-2 file per blow."""

from daq.survey.shots import ShotStore
from daq.survey.soundings import SoundingStore


class Survey(ShotStore, SoundingStore):
    """Open one with `Survey(folder)` to read, or `Survey(folder, write=True)` to create it or add to it.

    One program may write at a time; any number may read. Whatever a method stores is on the disk when
    it returns.
    """
