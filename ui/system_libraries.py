"""Naming the Linux packages that Qt lacks, before it aborts for want of them."""

import ctypes
import os
import sys

# Each library with its package on Debian or Ubuntu.
ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
FOR_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def what_is_missing(platform: str | None = None) -> str | None:
    """One line for the user, or None if Qt can start on this Qt platform."""
    if sys.platform != "linux":
        return None
    platform = (
        platform
        or os.environ.get("QT_QPA_PLATFORM")
        or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")
    )
    needed = ALWAYS | (FOR_X11 if platform == "xcb" else {})
    if missing := [name for name in needed if not _loads(name)]:
        packages = " ".join(needed[name] for name in missing)
        return f"Qt needs {', '.join(missing)}. On Debian or Ubuntu: sudo apt install {packages}"
    if platform == "xcb" and not os.environ.get("DISPLAY"):
        return "There is no screen to open a window on (DISPLAY is not set). reprise-cli works without one."
    return None


def _loads(name: str) -> bool:
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True


if __name__ == "__main__":
    sys.exit(what_is_missing("offscreen"))
