"""Recordings as past sessions. An import is all or nothing."""

import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from pathlib import Path

import numpy as np

from app.backups import owe_backup
from app.clinic import Clinic
from app.importing.reading import Reading
from app.session.closing import prepare_for_calibration, with_held_out_decisions
from app.stored_eeg import cache_trial_set, new_detector
from core import __version__
from core.cues import Cue
from core.devices.streams import RATES_HZ
from core.errors import RepriseError
from core.patient import Patient
from core.progress import Progress, no_progress
from core.protocol.detector import FEWEST_CHANNELS, Detector
from core.protocol.epochs import cut_epoch
from core.protocol.protocol import CALIBRATION_TRIALS, Protocol
from core.protocol.trial import Marker, Stage, Trial, Void
from core.recording import CueNames, Recording
from core.session import EARLIEST_SESSION, Ending, Kind, Origin, Session, Tally
from core.signals.buffer import Chunk
from core.signals.quality import stuck
from storage.session_file import SessionFile

BETWEEN_FILES_S = 30.0
"""The files of a session are laid on one clock, this far apart."""

WRITE_S = 60
IMPORTED = Protocol("Imported")


@dataclass(frozen=True)
class PastSession:
    """Without a `day`, the first recording's own date is used."""

    paths: Sequence[Path]
    day: date | None = None


def import_sessions(
    clinic: Clinic,
    patient: Patient,
    wanted: Sequence[PastSession],
    reading: Reading,
    progress: Progress = no_progress,
) -> list[Session]:
    """Their files are written first, and become part of the clinic in one transaction at the end."""
    store = clinic.store
    earlier = store.sessions.of_kind(Kind.IMPORTED)
    seen = {
        mark: f"as session {s.number}"
        for s in earlier
        if s.patient_id == patient.id
        for mark in s.fingerprints
    }
    elsewhere = {mark for s in earlier if s.patient_id != patient.id for mark in s.fingerprints}
    ids, made = [secrets.token_hex(16) for _ in wanted], []
    try:
        for done, (session_id, past) in enumerate(zip(ids, wanted, strict=True)):
            progress(done / len(wanted), past.paths[0].name)
            recordings = [_read(path, reading) for path in past.paths]
            session = _describe(session_id, patient, past, recordings, reading.cues, clinic.user)
            for path, mark in zip(past.paths, session.fingerprints, strict=True):
                if mark in seen:
                    raise RepriseError(f"{path.name} is a recording that was already imported {seen[mark]}.")
                seen[mark] = f"here as {path.name}"
            if elsewhere.intersection(session.fingerprints):
                warning = "The same recording was also imported for another patient. One of the two is wrong."
                session = replace(session, warnings=(*session.warnings, warning))
            with store.session_file(session, create=True) as file:
                made.append(_write(file, session, recordings, reading.cues, past.paths[0].name))
        progress(1, "Saving")
        sessions = store.sessions.add(made)
    except BaseException:
        for session_id in set(ids) - store.sessions.ids():
            store.delete_session_file(session_id)
        raise
    clinic.audit("imported recordings", patient.id, f"sessions {', '.join(str(s.number) for s in sessions)}")
    owe_backup(store)
    for session in sessions:
        prepare_for_calibration(clinic, session, None)
    return sessions


def _read(path: Path, reading: Reading) -> Recording:
    recording = reading.read(path)
    try:
        if recording.needs_montage:
            raise RepriseError("Its channels are not named after electrodes. Give a montage (--montage).")
        recording.cues(reading.cues)
        if recording.rate < RATES_HZ[0]:
            raise RepriseError(
                f"It is sampled at {recording.rate:g} Hz, and Reprise needs {RATES_HZ[0]:g} Hz."
            )
    except RepriseError as error:
        raise RepriseError(f"{path.name}: {error}") from error
    return recording


def _describe(
    session_id: str,
    patient: Patient,
    past: PastSession,
    recordings: Sequence[Recording],
    cues: CueNames,
    user: str,
) -> Session:
    first = recordings[0]
    if any(abs(recording.rate / first.rate - 1) > 0.01 for recording in recordings):
        raise RepriseError("The files have different sampling rates. Import them as separate sessions.")
    channels = tuple(name for name in first.channels if all(name in r.channels for r in recordings))
    dead = tuple(name for name in channels if any(_is_dead(r, name) for r in recordings))
    if len(channels) - len(dead) < FEWEST_CHANNELS:
        raise RepriseError(
            f"{past.paths[0].name} has fewer than {FEWEST_CHANNELS} working electrodes to import."
        )
    warnings = [warning for recording in recordings for warning in recording.warnings]
    if dropped := sorted({name for recording in recordings for name in recording.channels} - set(channels)):
        warnings.append(f"Left out, because not every file has them: {', '.join(dropped)}.")
    if dead:
        warnings.append(f"Flat, railed or missing, and so not decoded: {', '.join(dead)}.")
    if absent := set.intersection(*(set(recording.absent_cues(cues)) for recording in recordings)):
        warnings.append(f"No event is called {', '.join(sorted(absent))}.")
    started = first.started
    if past.day:
        started = datetime.combine(past.day, started.time() if started else time())
    elif started is None:
        started = datetime.fromtimestamp(past.paths[0].stat().st_mtime)
        warnings.append(
            f"The recording has no date, so the day its file was saved is used: {started.date()}."
        )
    if not EARLIEST_SESSION <= started.date() <= date.today():
        raise RepriseError(f"The session's date, {started.date()}, cannot be right. Set it (--date).")
    if patient.stroke_date and started.date() < patient.stroke_date:
        warnings.append(
            f"The recording of {started.date()} is from before the stroke. "
            "If it is not this patient's, exclude it from calibration."
        )
    return Session(
        id=session_id,
        patient_id=patient.id,
        kind=Kind.IMPORTED,
        origin=Origin.IMPORTED,
        started=started.replace(microsecond=0, tzinfo=None),
        protocol=IMPORTED,
        rate=first.rate,
        channels=channels,
        ending=Ending.COMPLETED,
        side=patient.affected_side,
        therapist=user,
        source=first.format,
        left_out=dead,
        warnings=tuple(dict.fromkeys(warnings)),
        fingerprints=tuple(recording.fingerprint() for recording in recordings),
        software=__version__,
    )


def _is_dead(recording: Recording, name: str) -> bool:
    """In most of its stretches that have any signal at all."""
    length = round(2 * recording.rate)
    starts = np.linspace(0, max(0, len(recording.samples) - length), 40).astype(int)
    stretches = [recording.samples[start : start + length] for start in starts]
    column = recording.channels.index(name)
    channel = [stretch[:, [column]] for stretch in stretches if np.isfinite(stretch).all(axis=0).any()]
    return sum(not np.isfinite(part).all() or bool(stuck(part)[0]) for part in channel) > len(channel) / 2


def _write(
    file: SessionFile, session: Session, recordings: Sequence[Recording], cues: CueNames, title: str
) -> tuple[Session, list[Trial]]:
    detector, start = new_detector(session), 0.0
    trials: list[Trial] = []
    for run, recording in enumerate(recordings, 1):
        times = start + np.arange(len(recording.samples)) / recording.rate
        samples = recording.samples
        if recording.channels != session.channels:
            samples = samples[:, [recording.channels.index(name) for name in session.channels]]
        step = round(WRITE_S * recording.rate)
        for first in range(0, len(times), step):
            part = slice(first, first + step)
            file.append([Chunk(times[part], samples[part], times[part] - start, new_segment=not first)])
        file.append([], [Marker(start + event.onset_s, event.name) for event in recording.events])
        for onset_s, cue in recording.cues(cues):
            if 0 <= onset_s < recording.seconds:
                onset = start + round(onset_s * recording.rate) / recording.rate
                void = _judge(detector, cue, times, samples, onset)
                trials.append(Trial(len(trials) + 1, Stage.IMPORTED, run, cue, onset, 0.0, void=void))
        start = float(times[-1]) + BETWEEN_FILES_S
    valid = Counter(trial.cue for trial in trials if not trial.void)
    if min(valid[cue] for cue in Cue) < CALIBRATION_TRIALS[0]:
        voids = Counter(trial.void.words.lower() for trial in trials if trial.void)
        why = "".join(f" Void: {count} for {words}." for words, count in voids.most_common(2))
        raise RepriseError(
            f"{title} has {valid[Cue.IMAGERY]} usable imagery and {valid[Cue.IDLE]} usable idle trials, "
            f"and needs {CALIBRATION_TRIALS[0]} of each, with 3 s before and after the cue.{why}"
        )
    cache_trial_set(file, today := detector.today())
    trials = with_held_out_decisions(trials, today)
    return replace(session, tally=Tally.of(trials, session.protocol)), trials


def _judge(detector: Detector, cue: Cue, times: np.ndarray, samples: np.ndarray, onset: float) -> Void | None:
    """By the rules of a live session. A valid trial is kept in the detector."""
    if onset + detector.window.end_s > times[-1] + 1.5 / detector.rate:
        return Void.SHORT
    epoch = cut_epoch(times, samples, detector.rate, onset, detector.window)
    if isinstance(epoch, Void):
        return epoch
    if not (fault := detector.fault(epoch)):
        detector.keep(cue, detector.covariances(epoch))
    return fault
