"""Opens other recorders' files for picking, by adding them to the survey."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QWidget

from daq.acquire import import_record
from daq.console.widgets import column, form, label, number
from daq.console.workspace import Workspace
from daq.formats import ShotRecord, read_records
from daq.survey import SurveyShot


class GeometryDialog(QDialog):
    """Headers are often wrong or empty, so the crew confirms them."""

    def __init__(self, parent: QWidget, name: str, record: ShotRecord) -> None:
        super().__init__(parent)
        self.setWindowTitle("Positions")
        self._record = record
        x_m = record.receiver_x_m if record.receiver_x_m and record.offset_m is not None else None
        found = (record.source_x_m or 0, x_m[0], (x_m[-1] - x_m[0]) / max(len(x_m) - 1, 1)) if x_m else (0, 2, 2)
        self.fields = [number(value, -1e7, 1e7, "m", decimals=2) for value in found]
        self._found = [field.value() for field in self.fields] if x_m else None
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        text = (
            f"{name} gives these positions. Are they right?" if x_m else f"{name} gives no positions. Where were they?"
        )
        self.setLayout(
            column(label(text), form(*zip(("Shot", "Channel 1", "Spacing"), self.fields, strict=True)), buttons)
        )
        self.setContentsMargins(14, 14, 14, 14)

    def placed(self) -> ShotRecord:
        source_m, first_m, spacing_m = values = [field.value() for field in self.fields]
        if self._found and values[1:] == self._found[1:]:  # which keeps an uneven spread as it is
            return replace(self._record, source_x_m=source_m)
        receivers_m = tuple(round(first_m + n * spacing_m, 4) for n in range(len(self._record.traces_v)))
        return replace(self._record, source_x_m=source_m, receiver_x_m=receivers_m)


def open_files(parent: QWidget, workspace: Workspace, show: Callable[[SurveyShot], None]) -> None:
    survey = workspace.survey
    names, _ = QFileDialog.getOpenFileNames(parent, "Open shot records")
    for path, record in ((Path(name), record) for name in names if survey for record in read_records(name)):
        dialog = GeometryDialog(parent, path.name, record)
        if not dialog.exec():
            return
        assert survey is not None
        workspace.analyse(partial(import_record, survey, dialog.placed(), path.name), show)
