"""The Report page: results, warnings and the observer's log, and the button that writes them out."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QShowEvent
from PySide6.QtWidgets import QLineEdit

from daq.console.plots import FigurePlot
from daq.console.widgets import Action, Page, Table, column, label, row
from daq.console.workspace import Workspace
from daq.errors import InputError
from daq.interpret.refraction.interpret import METHODS
from daq.interpret.refraction.method_names import method_title
from daq.interpret.refraction.model import RefractionModel
from daq.report import write_report
from daq.survey import Survey
from daq.views import log, sections
from daq.workflows.refraction import refract

_SHOWN_ROWS = 500
_SHOWN_DAMAGE = 3  # the report lists it all
_METHODS, _LAYERS = (None, *METHODS, None), (None, 2, 3, 4, None)  # each goes round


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
        self.method = Action("M", "Method: joint fit", self._next_method, "small")
        self.layers = Action("L", "Layers: automatic", self._next_layers, "small")
        self.tomogram = Action("T", "Tomogram", self._switch_tomogram, "small")
        self.tomogram.setCheckable(True)
        self.section = FigurePlot()
        self.section.setFixedSize(520, 250)
        top = row((column((self.results, 1), row(self.method, self.layers, self.tomogram)), 1), self.section)
        self.setLayout(column(top, label("Observer's log", "heading"), (self.table, 1), bottom))
        self.keys = {"PgUp": lambda: self.table.turn_page(-1), "PgDown": lambda: self.table.turn_page(1)}

    def showEvent(self, event: QShowEvent) -> None:  # noqa: N802
        self._refresh()

    def _survey(self) -> Survey:
        if self._workspace.survey is None:
            raise InputError("Open a survey first, on the Start page.")
        return self._workspace.survey

    def _next_method(self) -> None:
        self._workspace.method = _METHODS[_METHODS.index(self._workspace.method) + 1]
        self.method.relabel(f"Method: {method_title(self._workspace.method or 'joint fit')}")
        self._refresh()

    def _next_layers(self) -> None:
        self._workspace.layers = _LAYERS[_LAYERS.index(self._workspace.layers) + 1]
        self.layers.relabel(f"Layers: {self._workspace.layers or 'automatic'}")
        self._refresh()

    def _switch_tomogram(self) -> None:
        self._workspace.tomogram = not self._workspace.tomogram
        self.tomogram.setChecked(self._workspace.tomogram)
        self._refresh()

    def _refresh(self) -> None:
        chosen = self._workspace
        if survey := chosen.survey:
            chosen.analyse(lambda: (_model(survey, chosen), log.log_rows(survey)[-_SHOWN_ROWS:]), self._show)

    def _show(self, found: tuple[RefractionModel, list[tuple[str, str, str]]]) -> None:
        damage = self._survey().damage
        self.results.setText(
            "\n".join(
                [
                    str(found[0]) if self._survey().blows() else "",
                    *(f"Warning: {text}" for text in damage[:_SHOWN_DAMAGE]),
                ]
            )
        )
        self.section.draw(sections.tomogram(found[0].tomogram) if found[0].tomogram else sections.section(found[0]))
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
        layers, method, tomogram = self._workspace.layers, self._workspace.method, self._workspace.tomogram
        self._workspace.analyse(
            lambda: write_report(survey, path, layers=layers, method=method, tomogram=tomogram),
            lambda _: self._written(path),
        )

    def _written(self, path: Path) -> None:
        self._workspace.message.emit(f"The report is {path}", False)
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))


def _model(survey: Survey, chosen: Workspace) -> RefractionModel:
    if not survey.blows():
        return RefractionModel()
    return refract(survey, layers=chosen.layers, method=chosen.method, tomogram=chosen.tomogram)
