"""The places in which a line's cable has lain, each with the shots that were fired into it."""

from dataclasses import dataclass

from daq.survey.entries import SurveyShot
from daq.survey.shots import ShotStore


@dataclass(frozen=True)
class Cable:
    """One spread as it was laid."""

    number: int
    """From 1, within its line."""
    shots: tuple[SurveyShot, ...]

    @property
    def x_m(self) -> tuple[float, ...]:
        return self.shots[0].receiver_x_m

    @property
    def y_m(self) -> tuple[float, ...] | None:
        return self.shots[0].receiver_y_m

    @property
    def title(self) -> str:
        return f"{self.number} {self.shots[0].spread}".strip()


def cables(survey: ShotStore, line_id: int) -> list[Cable]:
    """In the order of their first shots."""
    groups: dict[object, list[SurveyShot]] = {}
    for shot in survey.shots(line_id):
        groups.setdefault((shot.receiver_x_m, shot.receiver_y_m), []).append(shot)
    return [Cable(number, tuple(shots)) for number, shots in enumerate(groups.values(), 1)]
