"""A session in progress: the state machine, joined to its recorder and its calibration."""

import logging
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from app.clinic import Clinic
from app.session.calibration import Calibration
from app.session.closing import close_session
from app.session.recorder import Recorder
from app.stored_eeg import rebuilt_detector
from core.decoding.interface import DecodingError, Model
from core.devices.gate import FeedbackGate
from core.devices.source import SampleSource
from core.protocol.machine import SessionMachine
from core.protocol.trial import Marker, Trial
from core.session import Ending, Kind, Session
from core.signals.buffer import Chunk

log = logging.getLogger(__name__)


class Conduct:
    """For one thread only. Fitting goes on beside it, so that samples keep being read and recorded."""

    def __init__(
        self,
        clinic: Clinic,
        session: Session,
        source: SampleSource,
        gate: FeedbackGate,
        seed: int | None,
        *,
        displayed: bool = False,
    ) -> None:
        self.session = session
        self.fit_problem = ""
        self._clinic, self._source = clinic, source
        self._file = clinic.store.session_file(session)
        done = clinic.store.sessions.trials(session.id)
        try:
            self.detector = rebuilt_detector(self._file, session, done)
        except BaseException:
            self._file.close()
            raise
        self.calibration = Calibration(clinic, session, self._file)
        self.recorder = Recorder(clinic.store, session, self._file, done)
        self._fitter = ThreadPoolExecutor(1, "fitter")
        self._fitting: Future[tuple[Model | None, int]] | None = None
        screening = session.kind is Kind.SCREENING
        self.machine = SessionMachine(
            session.protocol,
            self.detector,
            gate,
            self,
            source.now,
            screening=screening,
            displayed=displayed,
            seed=seed,
            done=done,
        )

    def feed(self, chunk: Chunk) -> None:
        self.recorder.add(chunk)
        self.machine.feed(chunk)

    def attend(self, *, wait_for_fit: bool = False) -> None:
        """Take up what the other threads have finished, or failed at."""
        if self.recorder.failure:
            raise self.recorder.failure
        if self._fitting and (wait_for_fit or self._fitting.done()):
            fitting, self._fitting = self._fitting, None
            try:
                self.machine.fitted(*fitting.result())
            except DecodingError as error:
                self.fit_problem = str(error)
                self.machine.fitted(None, None)

    def leave_out(self, channels: Sequence[str]) -> None:
        self.machine.leave_out(channels)
        left_out = tuple(name for name in self.session.channels if name not in self.detector.channels)
        self.session = replace(self.session, left_out=left_out)
        self._clinic.store.sessions.change(self.session.id, left_out=left_out)

    def close(self, *, failed: bool) -> Session | None:
        try:
            self.machine.stop()
            self.recorder.close()
        finally:
            self._fitter.shutdown()
            self._file.close()
        ending = (
            Ending.COMPLETED if self.machine.completed else Ending.INTERRUPTED if failed else Ending.STOPPED
        )
        log.info("Session %s %s after %d trials", self.session.id, ending, len(self.recorder.saved))
        # After an error, what is in memory may be a trial ahead of what was stored.
        return close_session(self._clinic, self.session, ending, None if failed else self.detector.today())

    def on_marker(self, marker: Marker) -> None:
        self.recorder.add(marker)
        self._source.announce(marker)

    def on_trial(self, trial: Trial) -> None:
        self.recorder.add(trial)

    def on_fit_needed(self, run: Sequence[Trial]) -> None:
        self.fit_problem = ""
        self._fitting = self._fitter.submit(
            self.calibration.fit, self.detector.today(), run, len(self.machine.trials)
        )
