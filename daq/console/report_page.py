"""The Report page: results, warnings and the observer's log, and the button that writes them out."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QShowEvent
from PySide6.QtWidgets import QLineEdit

from daq.console.widgets import Action, Page, Table, column, label, row
from daq.console.workspace import Workspace
from daq.errors import InputError
from daq.interpret import fit_layers, survey_travel_times
from daq.report import write_report
from daq.survey import Survey
from daq.views import log, refraction

_SHOWN_ROWS = 500


class ReportPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.results, self.table = label(), Table()
        self.note = QLineEdit(placeholderText="A note for the log: crew, weather, what happened. Enter adds it.")
        self.note.setProperty("takes_enter", True)
        self.note.returnPressed.connect(self._add_note)
        self.main = Action("Return", "Write the report", self._write, "main")
        self.main.setFixedWidth(330)
        bottom = row(Action("N", "Note", self.note.setFocus), (self.note, 1), self.main)
        self.setLayout(column(self.results, label("Observer's log", "heading"), (self.table, 1), bottom))
        self.keys = {"PgUp": lambda: self.table.turn_page(-1), "PgDown": lambda: self.table.turn_page(1)}

    def showEvent(self, event: QShowEvent) -> None:  # noqa: N802
        self._refresh()

    def _survey(self) -> Survey:
        if self._workspace.survey is None:
            raise InputError("Open a survey first, on the Start page.")
        return self._workspace.survey

    def _refresh(self) -> None:
        if survey := self._workspace.survey:
            self._workspace.analyse(lambda: (_results(survey), log.log_rows(survey)[-_SHOWN_ROWS:]), self._show)

    def _show(self, found: tuple[str, list[tuple[str, str, str]]]) -> None:
        self.results.setText(found[0])
        self.table.fill(log.HEADINGS, found[1])
        self.table.scrollToBottom()

    def _add_note(self) -> None:
        if text := self.note.text().strip():
            self._survey().note(text)
        self.note.clear()
        self.setFocus()
        self._refresh()

    def _write(self) -> None:
        survey = self._survey()
        path = (survey.folder / "report.html").resolve()
        self._workspace.message.emit("Writing the report ...", False)
        self._workspace.analyse(lambda: write_report(survey, path), lambda _: self._written(path))

    def _written(self, path: Path) -> None:
        self._workspace.message.emit(f"The report is {path}", False)
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))


def _results(survey: Survey) -> str:
    if not survey.blows():
        return ""
    model = fit_layers(survey_travel_times(survey, skip_damaged=True))
    layers = [
        f"Refraction layer {n}: {velocity}{depth and ', depth '}{depth}"
        for n, velocity, depth in refraction.layer_rows(model)
    ]
    return "\n".join([*layers, *(f"Warning: {text}" for text in model.warnings)])
