"""The mu and beta rhythms of a stored session, and their trend over a course."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from app.clinic import Clinic
from app.history import History
from app.reports.selection import counted_sessions
from app.stored_eeg import epochs
from core.cues import Cue
from core.errors import RepriseError
from core.patient import Side
from core.progress import Progress, no_progress
from core.protocol.trial import Trial
from core.session import Ending, Session
from core.signals import physiology
from core.signals.hemispheres import Site, hand_sites, lesioned, side_names
from core.signals.physiology import FEWEST_TRIALS, Change, Response, Rhythm
from core.signals.scalp import ScalpMap, scalp_map
from storage.errors import StorageError
from storage.session_file import SessionFile


class NoPhysiology(RepriseError):
    """The session has too few trials, or its EEG cannot be read."""


@dataclass(frozen=True)
class Physiology:
    """`idle` is the control, if there were enough idle trials. `lesion` is the lesioned hemisphere."""

    session: Session
    imagery: Response
    idle: Response | None
    lesion: Side | None

    @property
    def sites(self) -> tuple[Site, ...]:
        return hand_sites(self.imagery.channels, self.lesion)

    def name(self, site: Site) -> str:
        return f"{side_names(self.lesion is not None)[site.place]} ({site.electrode})"

    def change(self, rhythm: Rhythm, place: int) -> Change | None:
        """During imagery, over one hemisphere's hand area."""
        return next((self.imagery.change(rhythm, s.electrode) for s in self.sites if s.place == place), None)

    def laterality(self, rhythm: Rhythm) -> float | None:
        """By how many percentage points the rhythm falls further on the lesioned (or else the left) side."""
        first, second = self.change(rhythm, 0), self.change(rhythm, 1)
        return second.percent - first.percent if first and second else None

    def maps(self) -> dict[tuple[Rhythm, Cue], ScalpMap]:
        return {
            (rhythm, cue): scalp_map(response.over_scalp(rhythm))
            for rhythm in Rhythm
            for cue, response in ((Cue.IMAGERY, self.imagery), (Cue.IDLE, self.idle))
            if response
        }


@dataclass(frozen=True)
class Trend:
    """`missing` are the sessions that give no figure over either hand area."""

    points: tuple[Physiology, ...]
    missing: tuple[Session, ...]

    @property
    def lesion_known(self) -> bool:
        return all(point.lesion for point in self.points)

    def name(self, place: int) -> str:
        used = dict.fromkeys(s.electrode for point in self.points for s in point.sites if s.place == place)
        return side_names(self.lesion_known)[place] + (f" ({', '.join(used)})" if used else "")


def session_physiology(
    clinic: Clinic, history: History, session: Session, progress: Progress = no_progress
) -> Physiology:
    """Raises NoPhysiology."""
    lesion = lesioned(session.side or history.patient.affected_side)
    return _physiology(clinic, session, lesion, progress)


def physiology_trend(clinic: Clinic, history: History, progress: Progress = no_progress) -> Trend:
    sessions = counted_sessions(history)
    hands = [session.side or history.patient.affected_side for session in sessions]
    points, missing = [], []
    for done, (session, hand) in enumerate(zip(sessions, hands, strict=True)):

        def report(fraction: float, doing: str, done: int = done) -> None:
            progress((done + fraction) / len(sessions), f"Reading session {done + 1} of {len(sessions)}")

        report(0, "")
        try:
            point = _physiology(clinic, session, lesioned(hand) if all(hands) else None, report)
        except NoPhysiology:
            point = None
        if point and point.sites:
            points.append(point)
        else:
            missing.append(session)
    return Trend(tuple(points), tuple(missing))


def _physiology(clinic: Clinic, session: Session, lesion: Side | None, progress: Progress) -> Physiology:
    trials = [trial for trial in clinic.store.sessions.trials(session.id) if not trial.void]
    found = {}
    if sum(trial.cue is Cue.IMAGERY for trial in trials) >= FEWEST_TRIALS:
        try:
            with clinic.store.session_file(session) as file:
                found = _responses(file, session, trials, progress)
        except StorageError as error:
            raise NoPhysiology(
                "The EEG of this session cannot be read. Its scores are kept. Restore the EEG from a backup."
            ) from error
    if Cue.IMAGERY not in found:
        raise NoPhysiology(f"The rhythms can be measured from {FEWEST_TRIALS} valid imagery trials or more.")
    return Physiology(session, found[Cue.IMAGERY], found.get(Cue.IDLE), lesion)


def _responses(
    file: SessionFile, session: Session, trials: Sequence[Trial], progress: Progress
) -> dict[Cue, Response]:
    channels, window = session.used_channels, session.protocol.window
    name = (
        f"physiology|{physiology.RECIPE}|{window.start_s} {window.end_s}|{len(trials)}|{','.join(channels)}"
    )
    if (arrays := file.derived(name)) is not None:
        return physiology.from_arrays(arrays, channels)
    columns = [session.channels.index(channel) for channel in channels]

    def cued() -> Iterator[tuple[Cue, np.ndarray]]:
        for done, (trial, epoch) in enumerate(epochs(file, session, trials)):
            progress(done / len(trials), "Reading the EEG")
            yield trial.cue, epoch[:, columns]

    found = physiology.responses(cued(), channels, session.rate, window)
    if session.ending is not Ending.RUNNING:
        with suppress(StorageError):  # A full disk only makes the next time slower.
            file.save_derived(name, physiology.to_arrays(found))
    return found
