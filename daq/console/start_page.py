"""The Start page: which survey, and which instruments."""

import itertools
from contextlib import suppress
from datetime import date
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QLineEdit

from daq.acquire import read_rig
from daq.console.rig_form import RigForm
from daq.console.widgets import Action, Page, choice, column, label, row
from daq.console.workspace import Workspace
from daq.errors import InputError
from daq.survey import Survey
from daq.survey.core import is_survey


def _unused_folder() -> Path:
    names = (f"survey-{date.today()}" + (f"-{n}" if n > 1 else "") for n in itertools.count(1))
    return next(folder for name in names if not (folder := Path.cwd() / name).exists())


class StartPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.folder = QLineEdit(str(_unused_folder()))
        self.kind = choice((("The simulator, for practice", True), ("Real instruments, as chosen below", False)))
        self.form, self.found = RigForm(), label()
        self.main = Action("Return", "", self.open, "main")
        self.main.setFixedWidth(330)
        self.setLayout(
            column(
                label("Survey folder", "heading"),
                row((self.folder, 1), Action("Ctrl+O", "Browse", self._browse)),
                label("Instruments", "heading"),
                row(
                    (self.kind, 1),
                    Action("Ctrl+R", "Look again", self._scan),
                    Action("Ctrl+L", "Load a rig file", self._ask_rig_file),
                ),
                self.found,
                (self.form, 1),
                row((label("Tab: next field. Up, Down: change it."), 1), self.main),
            )
        )
        self.setFocusProxy(self.folder)
        self.kind.currentIndexChanged.connect(lambda: self.form.setEnabled(not self.kind.currentData()))
        self.form.setEnabled(False)
        self.folder.textChanged.connect(self._folder_changed)
        self._folder_changed()
        self._scan()

    def load_rig_file(self, path: Path) -> None:
        self.form.show_rig(read_rig(path).model_dump(mode="json"))
        self.kind.setCurrentIndex(1)

    def open(self) -> None:
        workspace, folder = self._workspace, self._path()
        if workspace.busy:
            raise InputError("A measurement is running. Stop it with Esc first.")
        rig = None if self.kind.currentData() else self.form.rig()
        same = workspace.survey is not None and workspace.survey.folder.resolve() == folder.resolve()
        survey = (
            workspace.survey
            if same and workspace.survey
            else Survey(folder, write=True, on_damage=workspace.report_damage)
        )
        workspace.use(survey, rig)
        self._folder_changed(recall_rig=False)
        workspace.go_to.emit("Shoot" if survey.shots() else "Sounding" if survey.soundings() else "Plan")

    def _path(self) -> Path:
        return Path(self.folder.text().strip().strip('"') or _unused_folder()).expanduser()

    def _folder_changed(self, _: str = "", *, recall_rig: bool = True) -> None:
        exists = is_survey(self._path())
        self.main.relabel("Open the survey" if exists else "Create the survey")
        if exists and recall_rig:  # so that carrying on needs no choosing
            runs = []
            # Opening the survey will say what is wrong with it.
            with suppress(InputError), Survey(self._path(), on_damage=lambda _: None) as survey:
                runs = [run for run in survey.runs() if run.rig]
            if runs:
                self.kind.setCurrentIndex(0 if runs[-1].simulated else 1)
            if runs and not runs[-1].simulated:
                self.form.show_rig(
                    {name: table for run in runs for name, table in run.rig.items() if table and not run.simulated}
                )

    def _scan(self) -> None:
        self.found.setText(self.form.scan(anew=self.isVisible() and not self._workspace.busy))

    def _browse(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Choose a survey, or an empty folder for one"):
            self.folder.setText(name)

    def _ask_rig_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a rig file", filter="Rig files (*.toml)")[0]:
            self.load_rig_file(Path(name))
