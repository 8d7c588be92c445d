"""How a kind of file is read, remembered from the last time."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from app.clinic import Clinic
from core.errors import RepriseError
from core.progress import Progress, no_progress
from core.recording import CueNames, Recording
from storage.formats.recordings import read_recording, sessions_of_person


@dataclass(frozen=True)
class Reading:
    """`montage` and `unit` are None where the file's own are used."""

    cues: CueNames = field(default_factory=lambda: CueNames((), ()))
    montage: tuple[str | None, ...] | None = None
    unit: str | None = None

    def read(self, path: Path) -> Recording:
        return read_recording(path, unit=self.unit, montage=self.montage)


def known_reading(clinic: Clinic, recording: Recording) -> Reading:
    if not (stored := clinic.store.settings.get(_kind(recording))):
        return Reading()
    cues = CueNames(tuple(stored["cues"]["imagery"]), tuple(stored["cues"]["idle"]))
    return Reading(cues, stored["montage"] and tuple(stored["montage"]), stored["unit"])


def remember_reading(clinic: Clinic, recording: Recording, reading: Reading) -> None:
    clinic.store.settings.put(_kind(recording), asdict(reading))


def read_files(clinic: Clinic, paths: Sequence[Path], progress: Progress = no_progress) -> list[Recording]:
    """Each with the montage and unit remembered for its kind."""
    recordings = []
    for done, path in enumerate(paths):
        progress(done / len(paths), path.name)
        recording = read_recording(path)
        known = known_reading(clinic, recording)
        recordings.append(known.read(path) if known.montage or known.unit else recording)
    return recordings


def as_sessions(paths: Sequence[Path]) -> list[list[Path]]:
    """Files make one session. A person's BIDS folder makes a course."""
    if not any(path.is_dir() for path in paths):
        return [list(paths)]
    if len(paths) > 1:
        raise RepriseError("Give either recordings, or one person's folder.")
    if sessions := sessions_of_person(paths[0]):
        return sessions
    raise RepriseError(f"There is no recording in {paths[0]}.")


def _kind(recording: Recording) -> str:
    labels = [channel.label for channel in recording.file_channels]
    return "reading " + hashlib.sha256(repr((recording.format, labels)).encode()).hexdigest()
