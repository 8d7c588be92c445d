"""Finding the recordings in a folder."""

import os
import re
from pathlib import Path

from core.errors import RepriseError
from storage.formats.recordings.delimited import holds_recording
from storage.formats.recordings.reading import SUFFIXES

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_OTHER_FOLDERS = {"derivatives", "sourcedata", "code", "stimuli", "phenotype", "__macosx"}
_SIDECAR = re.compile(r"(^|_)(events|channels|electrodes|scans|sessions|participants|beh|physio)\.tsv$")
_OTHER_FIF = re.compile(
    r"([-_](epo|ave|cov|ica|eve|fwd|inv|trans|src|proj|annot)|_split-0*([2-9]|[1-9]\d)_.*)\.fif$"
)


def find_recordings(folder: Path) -> list[Path]:
    """Every recording in the folder and below it, in natural order (run-2 before run-10)."""

    def refuse(error: OSError) -> None:
        raise RepriseError(f"Cannot read the folder {error.filename}. {error.strerror}.") from error

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if name[0] != "." and name.lower() not in _OTHER_FOLDERS]
        found += [path for name in names if _is_recording(path := Path(parent, name))]
    return sorted(found, key=lambda path: [_natural(part) for part in path.relative_to(folder).parts])


def sessions_of_person(folder: Path) -> list[list[Path]]:
    """The files of each `ses-*` folder in natural order or, where there are none, each recording alone."""
    recordings = find_recordings(folder)
    sessions: dict[str, list[Path]] = {}
    for path in recordings:
        top, *below = path.relative_to(folder).parts
        if below and top.startswith("sub-"):
            raise RepriseError(
                f"{folder.name} holds a whole study. Choose one person's folder, such as {top}."
            )
        if below and top.startswith("ses-"):
            sessions.setdefault(top, []).append(path)
    return list(sessions.values()) or [[path] for path in recordings]


def _natural(name: str) -> list[str | int]:
    return [
        int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", name.casefold()))
    ]


def _is_recording(path: Path) -> bool:
    name, suffix = path.name.lower(), path.suffix.lower()
    if (
        suffix not in SUFFIXES
        or name.startswith((".", "~$"))
        or _SIDECAR.search(name)
        or _OTHER_FIF.search(name)
    ):
        return False
    if suffix == ".fif" and (part := re.fullmatch(r"(.*)-\d+", path.stem)):
        return not path.with_stem(part[1]).exists()  # MNE continues a long raw.fif in raw-1.fif.
    return suffix not in _TEXT_SUFFIXES or holds_recording(path)
