"""The session state machine. Time is the samples' own, so it decides alike at any speed."""

import random
import typing
from collections.abc import Callable, Sequence
from dataclasses import replace

from core.cues import Cue
from core.decoding.interface import Model
from core.devices.gate import FeedbackGate
from core.errors import RepriseError
from core.protocol import markers
from core.protocol.detector import Detector
from core.protocol.epochs import SEARCH_MARGIN_S, cut_epoch
from core.protocol.plan import cue_order
from core.protocol.programme import PlannedRun, programme
from core.protocol.protocol import BASELINE_S, Protocol
from core.protocol.run import Phase, Run, Slot
from core.protocol.status import Hold, State, Status
from core.protocol.trial import DEFAULT_THRESHOLD, THRESHOLDS, Marker, Stage, Trial, Void
from core.signals.buffer import Chunk, SampleBuffer
from core.signals.window import BEFORE_CUE_S, REST_S, RUN_IN_S

STALE_S = 0.75
"""A decision made this long after it fell due is about the past, and gives no feedback."""

LATEST_CUE_S = 1.0
VOIDS_BEFORE_PAUSE = 3


class Listener(typing.Protocol):
    def on_marker(self, marker: Marker) -> None: ...

    def on_trial(self, trial: Trial) -> None: ...

    def on_fit_needed(self, run: Sequence[Trial]) -> None:
        """Answer, now or later, with `SessionMachine.fitted`. `run` is the therapy run just ended, if any."""


class SessionMachine:
    """Not thread-safe: one thread feeds it samples and commands. `clock` tells the time now.

    If `displayed`, a cue counts only once `cue_drawn` has confirmed it. A frozen window then gives
    void trials and a pause, not feedback to a patient who was asked nothing.
    """

    def __init__(
        self,
        protocol: Protocol,
        detector: Detector,
        gate: FeedbackGate,
        listener: Listener,
        clock: Callable[[], float],
        *,
        screening: bool,
        displayed: bool = False,
        seed: int | None = None,
        done: Sequence[Trial] = (),
    ) -> None:
        self.trials = list(done)
        self.state = State.WAITING
        self._protocol, self._detector, self._gate = protocol, detector, gate
        self._listener, self._clock = listener, clock
        self._displayed = displayed
        self._rng = random.Random(seed)
        self._agenda = programme(protocol, screening=screening, done=done)
        held_s = BEFORE_CUE_S + protocol.window_end_s + 2 * SEARCH_MARGIN_S
        self._buffer = SampleBuffer(round(held_s * detector.rate), len(detector.recorded))
        self._now = clock()
        self._holds: set[Hold] = set()
        self._run: Run | None = None
        self._first_of_run = 0
        self._phase = Phase.REST
        self._threshold = next((t.threshold for t in reversed(done) if t.threshold), DEFAULT_THRESHOLD)
        self._break_until = self._rest_due = 0.0
        self._rest_windows_left = self._voids_in_a_row = 0

    def begin(self) -> None:
        if not self._agenda:
            self.stop()
        elif self._agenda[0].stage is Stage.THERAPY:
            self._fit()
        else:
            self.proceed()

    def feed(self, chunk: Chunk) -> None:
        step = round(
            self._detector.rate
        )  # A long backlog must not push an undecided trial out of the buffer.
        for start in range(0, len(chunk.times), step):
            self._buffer.append(chunk.times[start : start + step], chunk.samples[start : start + step])
            self._now = float(self._buffer.times[-1])
            coming = self._run.coming if self._run else None
            if coming and chunk.new_segment and not start and self._now > coming.planned_at - BEFORE_CUE_S:
                coming.clock_jumped = True
            if self._holds:
                continue
            if self.state is State.RUNNING:
                self._advance_run()
            elif self.state is State.BASELINE:
                self._advance_baseline()

    def proceed(self) -> None:
        """Start the next run, if it can start."""
        if not self._can_proceed():
            return
        planned = self._agenda.pop(0)
        self._mark(f"{planned.stage} run {planned.number}")
        if planned.trials:
            cues = cue_order(planned.imagery, planned.idle, self._rng)
            self._run = Run(planned.stage, planned.number, cues, self._protocol, self._rng)
            self._first_of_run = len(self.trials)
            self.state = State.RUNNING
        else:
            self._rest_windows_left = round(BASELINE_S / REST_S)
            self.state = State.BASELINE
        self._pick_up()

    def pause(self, reason: Hold) -> None:
        self._gate.off()
        if self.state is not State.FINISHED and reason not in self._holds:
            self._holds.add(reason)
            self._interrupt(Void.GAP if reason is Hold.SIGNAL_LOST else Void.INTERRUPTED)
            self._mark(f"pause {reason}")

    def resume(self, *reasons: Hold) -> None:
        was_paused = bool(self._holds)
        self._holds.difference_update(reasons)
        if was_paused and not self._holds:
            self._voids_in_a_row = 0
            self._mark("resume")
            self._pick_up()

    def stop(self) -> None:
        self._gate.off()
        if self.state is not State.FINISHED:
            self._interrupt(Void.INTERRUPTED)
            self.state = State.FINISHED
            self._holds.clear()
            self._mark("end")

    def cue_drawn(self, planned_at: float, at: float) -> None:
        slot = self._run.coming if self._run else None
        if slot and slot.planned_at == planned_at and slot.drawn_at is None:
            slot.drawn_at = at
            self._listener.on_marker(Marker(at, f"{slot.cue} drawn"))

    def fitted(self, model: Model | None, number: int | None) -> None:
        """The answer to `on_fit_needed`. With None, the model in use stays, if there is one."""
        if self.state is State.FITTING:
            if model:
                self._detector.model, self._detector.model_number = model, number
            self.state = State.WAITING

    def calibrate_more(self, per_class: int) -> None:
        if self.state is State.WAITING and not self._holds and self._agenda[0].stage is Stage.THERAPY:
            number = max((t.run for t in self.trials if t.stage is Stage.CALIBRATION), default=1) + 1
            self._agenda.insert(0, PlannedRun(Stage.CALIBRATION, number, per_class, per_class))
            self.proceed()

    def set_threshold(self, threshold: float) -> None:
        if self.state in (State.WAITING, State.FITTING):
            self._threshold = min(max(threshold, THRESHOLDS[0]), THRESHOLDS[1])

    def leave_out(self, channels: Sequence[str]) -> None:
        """Between runs or in a pause. The model is fitted again without them."""
        if self.state is State.FITTING or not (self._holds or self.state is State.WAITING):
            raise RepriseError("Pause the session before leaving an electrode out.")
        self._detector.leave_out(channels)
        self._detector.model = None
        if self._run and self._run.stage is Stage.THERAPY:
            cues, number, self._run = self._run.cues, self._run.number, None
            if cues:
                self._agenda.insert(
                    0, PlannedRun(Stage.THERAPY, number, cues.count(Cue.IMAGERY), cues.count(Cue.IDLE))
                )
            self.state = State.WAITING
        if self.state is State.WAITING and (not self._agenda or self._agenda[0].stage is Stage.THERAPY):
            self.begin()

    @property
    def completed(self) -> bool:
        return not self._agenda and not (self._run and self._run.cues)

    def seconds_to_decision(self) -> float:
        slot = self._run.coming if self._run else None
        return slot.onset + self._protocol.window_end_s - self._now if slot else float("inf")

    def status(self) -> Status:
        run = self._run if self.state is State.RUNNING else None
        named: Run | PlannedRun | None = run or (self._agenda[0] if self._agenda else None)
        phase, slot = run.phase(self._now) if run else (Phase.REST, None)
        left = len(run.cues) if run else 0
        return Status(
            state=self.state,
            holds=frozenset(self._holds),
            stage=Stage.CALIBRATION if self.state is State.BASELINE else named.stage if named else None,
            run=named.number if named else 0,
            phase=phase,
            cue=slot.cue if slot and phase is not Phase.PREPARE else None,
            planned_at=slot.planned_at if slot else None,
            success=slot.success if slot else None,
            decision_in_s=self.seconds_to_decision(),
            trials_left=left,
            seconds_left=self._rest_windows_left * REST_S
            + (left + sum(planned.trials for planned in self._agenda)) * self._protocol.trial_s
            + max(0, len(self._agenda) - 1) * self._protocol.break_s,
            break_left_s=max(0.0, self._break_until - self._now),
            threshold=self._threshold,
            can_proceed=self._can_proceed(),
        )

    def _can_proceed(self) -> bool:
        if self.state is not State.WAITING or self._holds or not self._agenda:
            return False
        return self._agenda[0].stage is not Stage.THERAPY or self._detector.model is not None

    def _pick_up(self) -> None:
        self._now = max(self._now, self._clock())
        if self.state is State.BASELINE:
            self._rest_due = self._now + RUN_IN_S + REST_S
        elif self._run and self._run.cues:
            slot = self._run.plan(self._now)
            self._listener.on_marker(markers.announcement(self._now, slot.cue, slot.planned_at))

    def _advance_baseline(self) -> None:
        if self._now >= self._rest_due:
            self._detector.keep_rest(self._buffer.samples[: self._buffer.times.searchsorted(self._rest_due)])
            self._rest_due = max(self._rest_due + REST_S, self._now + RUN_IN_S)
            self._rest_windows_left -= 1
            if not self._rest_windows_left:
                self._fit()

    def _advance_run(self) -> None:
        run = self._run
        assert run is not None
        if run.coming and self.seconds_to_decision() <= 0:
            self._decide(run, run.coming)
            if self._voids_in_a_row >= VOIDS_BEFORE_PAUSE and run.cues:
                return self.pause(Hold.POOR_SIGNAL)
            self._pick_up()
        phase, slot = run.phase(self._now)
        if phase is not self._phase:
            self._phase = phase
            if slot and phase is Phase.CUE:
                self._listener.on_marker(Marker(slot.planned_at, slot.cue))
            else:
                self._mark(phase)
        if phase in (Phase.REST, Phase.PREPARE):
            self._gate.end_pulse()
        if run.over(self._now):
            self._end_run(run)

    def _decide(self, run: Run, slot: Slot) -> None:
        detector = self._detector
        epoch = cut_epoch(
            self._buffer.times, self._buffer.samples, detector.rate, slot.onset, detector.window
        )
        trial = self._trial(run, slot)
        if slot.clock_jumped:
            trial = replace(trial, void=Void.CLOCK)
        elif slot.onset - slot.planned_at > LATEST_CUE_S or (self._displayed and slot.drawn_at is None):
            trial = replace(trial, void=Void.LATE_CUE)
        elif isinstance(epoch, Void):
            trial = replace(trial, void=epoch)
        elif fault := detector.fault(epoch):
            trial = replace(trial, void=fault)
        else:
            covariances = detector.covariances(epoch)
            if self._clock() - (slot.onset + detector.window.end_s) > STALE_S:
                trial = replace(trial, void=Void.STALE)
            else:
                if run.stage is Stage.THERAPY:
                    trial = self._give_feedback(trial, slot, detector.decide(covariances))
                detector.keep(slot.cue, covariances)
        self._voids_in_a_row = self._voids_in_a_row + 1 if trial.void else 0
        run.advance(void=bool(trial.void))
        self._finish(trial)

    def _give_feedback(self, trial: Trial, slot: Slot, probability: float) -> Trial:
        trial = replace(trial, probability=probability, model=self._detector.model_number)
        if trial.cue is not Cue.IMAGERY:
            return trial
        slot.success = bool(trial.detected)
        triggered = slot.success and self._gate.fire()
        self._mark("hit" if slot.success else "miss")
        return replace(trial, triggered=triggered)

    def _trial(self, run: Run, slot: Slot) -> Trial:
        threshold = self._threshold if run.stage is Stage.THERAPY else None
        number = len(self.trials) + 1
        return Trial(
            number,
            run.stage,
            run.number,
            slot.cue,
            slot.planned_at,
            slot.seconds,
            slot.drawn_at,
            threshold=threshold,
        )

    def _finish(self, trial: Trial) -> None:
        self.trials.append(trial)
        self._listener.on_trial(trial)
        if trial.void:
            self._mark(f"void {trial.void}")

    def _interrupt(self, reason: Void) -> None:
        run, self._phase = self._run, Phase.REST
        if run is None:
            return
        if slot := run.coming:
            self._mark(markers.CANCEL)
            if self._now >= slot.planned_at:
                spent = self._protocol.prepare_s + self._now - slot.planned_at
                self._finish(replace(self._trial(run, slot), void=reason, seconds=spent))
        run.interrupt()

    def _end_run(self, run: Run) -> None:
        self._run = None
        self.state = State.WAITING
        self._break_until = self._now + (0 if run.stage is Stage.CALIBRATION else self._protocol.break_s)
        if not self._agenda:
            self.stop()
        elif run.stage is not Stage.SCREENING:
            self._fit(self.trials[self._first_of_run :] if run.stage is Stage.THERAPY else ())

    def _fit(self, run: Sequence[Trial] = ()) -> None:
        self.state = State.FITTING
        self._listener.on_fit_needed(run)

    def _mark(self, text: str) -> None:
        self._listener.on_marker(Marker(self._now, text))
