"""Where a clinic's folder is."""

import os
from pathlib import Path

from storage.keyring import FILE_NAME, Keyring

DATA_DIR_VARIABLE = "REPRISE_DATA_DIR"


def chosen_folder(given: Path | None) -> Path | None:
    """The folder named by a flag or the environment, if any."""
    named = given or os.environ.get(DATA_DIR_VARIABLE)
    return Path(named).expanduser().absolute() if named else None


def clinic_folder(given: Path | None = None, *, demo: bool = False) -> Path:
    """The demo is a clinic apart, in a folder below the real one, unless the folder itself is a demo."""
    from platformdirs import user_data_path

    folder = chosen_folder(given) or user_data_path("Reprise", appauthor=False)
    return folder / "demo" if demo and not is_demo(folder) else folder


def is_demo(folder: Path) -> bool:
    return (folder / FILE_NAME).exists() and Keyring(folder).open_key() is not None
