"""Finds out whether Qt can open a window, without letting it abort this process."""

import os
import re
import subprocess
import sys

_PROBE = "from PySide6.QtWidgets import QApplication; QApplication([])"
_DEBIAN_X11 = "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxkbcommon-x11-0 libegl1"


def has_display() -> bool:
    """Whether a person could see a window."""
    if os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal"):
        return False
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def why_no_window() -> str | None:
    """What would keep the window from opening, if anything."""
    if not has_display() and not os.environ.get("QT_QPA_PLATFORM"):
        return (
            "There is no display for the console. Run it on a desktop, or use shoot, sound and report in this terminal."
        )
    environment = os.environ | {"QT_DEBUG_PLUGINS": "1"}  # which makes Qt name the library that it lacks
    probe = subprocess.run(
        [sys.executable, "-c", _PROBE], capture_output=True, text=True, errors="replace", env=environment
    )
    return explain_failure(probe.stderr) if probe.returncode else None


def explain_failure(output: str) -> str:
    if missing := dict.fromkeys(re.findall(r"(lib[\w.+-]+): cannot open shared object", output)):
        return (
            f"Qt cannot start: the system library {', '.join(missing)} is missing. On Debian or Ubuntu, run: "
            f"sudo apt install {_DEBIAN_X11}"
        )
    if "No module named" in output:
        return "Qt cannot start: the package PySide6-Essentials is missing. Install shotbreak again."
    causes = re.findall(r"could not connect to display.*|Could not (?:find|load) the Qt platform.*|\w*Error.*", output)
    return (
        f"Qt cannot start: {causes[0].strip() if causes else 'it gave no reason'}. The other commands work without it."
    )
