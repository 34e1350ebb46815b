"""The Plan page: change what you expect, and watch the layout follow."""

from collections.abc import Sequence
from html import escape

from PySide6.QtGui import QTextDocument
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QDoubleSpinBox, QFileDialog

from daq.console.plots import FigurePlot
from daq.console.widgets import Action, Page, Table, boxed, choice, column, form, label, number, row
from daq.console.workspace import Workspace
from daq.errors import InputError
from daq.formats import read_plan, read_sounding_plan
from daq.formats.text import read_text
from daq.formats.toml_files import MAX_TOML_BYTES
from daq.views import refraction
from daq.views.cables import stake_out_rows
from daq.views.stakes import STAKE_HEADINGS, stake_rows
from planner import (
    ArrayKind,
    PlanError,
    SoundingPlan,
    SpreadPlan,
    design_sounding,
    design_spread,
    design_walk,
    two_layer_grounds,
)
from planner.plan import MAX_CHANNELS

_WALK_M = 100
_SPREAD_HEADINGS = ("Spread", "What", "x (m)")


class PlanPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.spread_plan: SpreadPlan | None = None
        self.sounding_plan: SoundingPlan | None = None
        self.shallowest, self.deepest = number(5, 0.2, 2000, "m"), number(12, 0.2, 2000, "m")
        self.cover = number(600, 50, 9000, "m/s", step=50, decimals=0)
        self.refractor = number(2000, 100, 10_000, "m/s", step=100, decimals=0)
        self.channels, self.blows = number(24, 2, MAX_CHANNELS, decimals=0), number(3, 1, 1000, decimals=0)
        self.spacing = number(0, 0, 1000, "m", step=0.5, decimals=2, at_low="automatic")
        self.array = choice((kind.capitalize(), kind.value) for kind in ArrayKind if kind is not ArrayKind.GENERAL)
        self.reach = number(0, 0, 20_000, "m", step=10, decimals=0, at_low="no limit")
        fields = (
            ("Depth from", self.shallowest),
            ("Depth to", self.deepest),
            ("Cover", self.cover),
            ("Refractor", self.refractor),
            ("Channels", self.channels),
            ("Spacing", self.spacing),
            ("Blows a shot", self.blows),
            ("Array", self.array),
            ("Widest, or walk", self.reach),
        )
        self.curves, self.chart, self.table, self.summary = FigurePlot(), FigurePlot(), Table(), label()
        self.main = Action("Return", "Use this plan", self._use, "main")
        self._which = Action("Ctrl+T", "Sounding table", self._fill_table, "small")
        self._which.setCheckable(True)
        tools = row(
            self._which,
            Action("Ctrl+P", "Print", self._print, "small"),
            Action("Ctrl+O", "Plan file", self._load, "small"),
        )
        self.setLayout(
            row(
                boxed(
                    column(form(*fields), label("Tab: next field.\nUp, Down: change it."), (None, 1), self.main),
                    width=330,
                ),
                (column(self.summary, (self.curves, 3), (self.chart, 2)), 1),
                boxed(column((self.table, 1), tools), width=345),
            )
        )
        self.keys = {"PgUp": lambda: self.table.turn_page(-1), "PgDown": lambda: self.table.turn_page(1)}
        for box in self.findChildren(QDoubleSpinBox):
            box.valueChanged.connect(self._design)
        self.array.currentIndexChanged.connect(self._design)
        self.setFocusProxy(self.shallowest)
        self._design()

    def _design(self) -> None:
        depths_m = self.shallowest.value(), self.deepest.value()
        ratio = self.cover.value() / self.refractor.value()
        try:
            grounds = two_layer_grounds(depths_m, ratio, cover_m_s=self.cover.value())
            channels, blows = round(self.channels.value()), round(self.blows.value())
            design = design_spread(grounds, channels=channels, spacing_m=self.spacing.value() or None, blows=blows)
            array, reach_m = ArrayKind(self.array.currentData()), self.reach.value() or None
            self.sounding_plan = (
                design_walk(0, reach_m or _WALK_M, array=array).model_copy(update={"follow_advice": True})
                if array.is_walk
                else design_sounding(max(depths_m), array=array, max_spacing_m=reach_m, follow_advice=True)
            )
        except PlanError as error:
            self._say(str(error), usable=False, warning=True)
            return
        self.spread_plan = design.plan
        main = design.plan.spreads[0]
        text = (
            f"The head wave exists from {design.critical_offset_m:.0f} m and is first from "
            f"{design.crossover_offset_m:.0f} m. "
            f"At {design.spacing_m:g} m spacing, {design.refracted_geophones} geophones see it first from each end. "
            f"Record {1e3 * main.record_length_s:g} ms at {1e3 * main.sample_interval_s:g} ms."
        )
        self._say(" ".join(design.warnings) or text, usable=True, warning=bool(design.warnings))
        self.curves.draw(refraction.planned_curves(design, grounds[-1]))
        self.chart.draw(refraction.offset_chart(max(depths_m), ratio))
        self._fill_table()

    def _say(self, text: str, *, usable: bool, warning: bool) -> None:
        self.summary.setText(text)
        self.summary.setStyleSheet(f"background: {'#ffe680' if warning else 'white'}; padding: 4px;")
        self.main.setEnabled(usable)

    def _stake_out(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        if self._which.isChecked() and self.sounding_plan:
            return STAKE_HEADINGS, stake_rows(self.sounding_plan)
        return _SPREAD_HEADINGS, stake_out_rows(self.spread_plan) if self.spread_plan else []

    def _fill_table(self) -> None:
        headings, rows = self._stake_out()
        self.table.fill(headings, rows, [n for n, cells in enumerate(rows) if cells[1].startswith("SHOT")])

    def _use(self, plan: SpreadPlan | None = None) -> None:
        if self._workspace.busy:
            raise InputError("A measurement is running. Stop it with Esc before you change its plan.")
        self._workspace.spread_plan, self._workspace.sounding_plan = plan or self.spread_plan, self.sounding_plan
        self._workspace.planned.emit()
        rig = self._workspace.rig
        self._workspace.go_to.emit("Sounding" if rig and not rig.recorder and rig.source else "Shoot")

    def _load(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a plan", filter="Plans (*.toml)")[0]:
            if "geophones_x_m" in read_text(name, MAX_TOML_BYTES).lower():
                self._use(read_plan(name))
            else:
                self.sounding_plan = read_sounding_plan(name)
                self._use()
                self._workspace.go_to.emit("Sounding")

    def _print(self) -> None:
        printer = QPrinter()
        if QPrintDialog(printer, self).exec():
            self.print_to(printer)

    def print_to(self, printer: QPrinter) -> None:
        headings, rows = self._stake_out()
        lines = [
            "".join(f"<td>{escape(cell)}</td>" for cell in cells)
            for cells in ([*headings, "Done"], *([*cells, ""] for cells in rows))
        ]
        document = QTextDocument()
        body = "</tr><tr>".join(lines)
        document.setHtml(f'<h2>Stake-out</h2><table border="1" cellspacing="0" cellpadding="3"><tr>{body}</tr></table>')
        document.print_(printer)
