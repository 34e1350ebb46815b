"""A survey: one folder with survey.sqlite and a SEG-2 file per blow."""

from daq.survey.shots import ShotStore
from daq.survey.soundings import SoundingStore


class Survey(ShotStore, SoundingStore):
    """Open one with `Survey(folder)` to read, or `Survey(folder, write=True)` to create it or add to it.

    One program may write at a time; any number may read. Whatever a method stores is on the disk when
    it returns. A damaged item is passed over, and `on_damage` is told once in a sentence; by default it is a
    Python warning.
    """

    def verify(self) -> list[str]:
        """Read every row and check every blow file, and return `damage`."""
        for listing in (
            self.site,
            self.runs,
            self.events,
            self.plan,
            self.lines,
            self.shots,
            self.soundings,
            self.readings,
        ):
            listing()
        self._check_blow_files()
        return self.damage
