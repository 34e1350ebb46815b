"""A rig, chosen from what is plugged in."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QComboBox, QWidget

from daq.acquire import Rig
from daq.console.widgets import boxed, choice, column, form, label, number, row
from daq.formats.toml_files import checked
from drivers.link import serial_ports

_METERS = (("Keysight 34401A", "keysight34401a"), ("Keithley 2000", "keithley2000"), ("Read by eye", "manual"))
_BAUDS = (115_200, 230_400, 460_800, 921_600, 2_000_000)


def _port_choice() -> QComboBox:
    box = choice(())
    box.setEditable(True)  # for an address such as socket://host:port
    return box


def _port(box: QComboBox) -> str:
    listed = box.findText(box.currentText())
    return str(box.itemData(listed) if listed >= 0 else box.currentText().strip())


def _select(box: QComboBox, value: object) -> None:
    if value is not None and box.findData(value) < 0:
        box.addItem(str(value), value)
    box.setCurrentIndex(max(box.findData(value), 0))


class RigForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.recorder = choice((("None", None), ("open24", "open24")))
        self.baud = choice((f"{baud} baud", baud) for baud in _BAUDS)
        self.gain = choice((f"{gain} dB", gain) for gain in (12, 0, 24, 36))
        self.trigger = choice((("Radio tone", "tone"), ("Hammer switch", "switch"), ("Trigger geophone", "geophone")))
        self.delay = number(-0.01, -0.01, 500, "ms", step=0.01, decimals=2, at_low="not calibrated")
        self.source = choice(
            (
                ("None", None),
                ("Bridge", "bridge"),
                ("Keithley 2400 or 2410", "keithley2400"),
                ("Switched by hand", "manual"),
            )
        )
        self.limit = number(50, 1, 1100, "V", step=10, decimals=0)
        self.voltmeter, self.ammeter = (choice((("The source's own", None), *_METERS)) for _ in range(2))
        self.ports = {role: _port_choice() for role in ("recorder", "source", "voltmeter", "ammeter")}
        self._base: dict[str, Any] = {}

        def with_port(role: str) -> QWidget:
            driver: QComboBox = getattr(self, role)
            driver.currentIndexChanged.connect(
                lambda: self.ports[role].setEnabled(driver.currentData() not in (None, "manual"))
            )
            self.ports[role].setEnabled(False)
            return boxed(row((driver, 1), (self.ports[role], 1)))

        seismic = form(
            ("Recorder", with_port("recorder")),
            ("Link", self.baud),
            ("Gain", self.gain),
            ("Shot break", self.trigger),
            ("Its delay", self.delay),
        )
        electric = form(
            ("Source", with_port("source")),
            ("Voltage limit", self.limit),
            ("Voltmeter", with_port("voltmeter")),
            ("Ammeter", with_port("ammeter")),
        )
        halves = row(
            *(
                (column(label(title, "heading"), fields, (None, 1)), 1)
                for title, fields in (("Refraction", seismic), ("Resistivity", electric))
            )
        )
        halves.setSpacing(30)
        self.setLayout(halves)

    def scan(self) -> str:
        """List the ports anew, keeping each choice, and say what was found."""
        found = serial_ports()
        for box in self.ports.values():
            chosen = _port(box)
            box.clear()
            for device, description in found.items():
                box.addItem(f"{device} {description}".strip(), device)
            _select(box, chosen or None)
        return f"Serial ports found: {', '.join(found) or 'none'}."

    def show_rig(self, tables: Mapping[str, Any]) -> None:
        """Settings that the form does not show are kept as they are."""
        self._base = {name: table for name, table in tables.items() if isinstance(table, dict)}
        for role, box in self.ports.items():
            table = self._base.get(role, {})
            _select(getattr(self, role), table.get("driver"))
            _select(box, table.get("port"))
        recorder, shot_break = self._base.get("recorder", {}), self._base.get("shot_break", {})
        gains = recorder.get("gain_db", [12])
        _select(self.baud, recorder.get("baud"))
        _select(self.gain, gains[0] if len(gains) == 1 else "per channel")
        _select(self.trigger, shot_break.get("kind"))
        self.delay.setValue(-1 if shot_break.get("delay_s") is None else 1e3 * shot_break["delay_s"])
        self.limit.setValue(self._base.get("source", {}).get("max_voltage_v", 50))
        self._base["simulated"] = tables.get("simulated", False)

    def rig(self) -> Rig:
        tables = dict(self._base)
        for role, box in self.ports.items():
            driver, before = getattr(self, role).currentData(), tables.pop(role, {})
            if driver:
                tables[role] = (before if before.get("driver") == driver else {}) | {
                    "driver": driver,
                    "port": _port(box) or None,
                }
        if "recorder" in tables:
            tables["recorder"]["baud"] = self.baud.currentData()
            if isinstance(self.gain.currentData(), int):
                tables["recorder"]["gain_db"] = self.gain.currentData()
        if "source" in tables:
            tables["source"]["max_voltage_v"] = self.limit.value()
        delay_s = None if self.delay.value() < 0 else self.delay.value() / 1e3
        tables["shot_break"] = tables.get("shot_break", {}) | {"kind": self.trigger.currentData(), "delay_s": delay_s}
        return checked(Rig, tables)
