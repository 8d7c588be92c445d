"""A session from Connect to Summary. It only shows what the session's own thread is doing."""

from dataclasses import replace

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QStackedWidget, QWidget

from app.clinic import Clinic
from app.history import History
from app.session.live import LiveSession, Snapshot
from app.session.opening import Plan
from app.settings import device_settings
from core.devices.source import SampleSource
from core.errors import RepriseError
from core.protocol.status import Hold, State, Status
from core.protocol.trial import Stage
from core.session import Ending, Kind, Session
from ui.display.window import PatientDisplay
from ui.session.check import CheckStep
from ui.session.connect import ConnectStep
from ui.session.controls import RunControls
from ui.session.header import SessionHeader, Step
from ui.session.run import RunStep
from ui.session.summary import SummaryStep
from ui.text import devices_state, duration, tr
from ui.widgets.basics import button, column, scrolling
from ui.widgets.dialogs import tell
from ui.widgets.notices import Banner

FRAME_MS = 28
GIVE_WAY_S = 0.03
"""Just before a decision the plots skip a frame, since drawing would hold up the trigger."""

REFUSAL_SHOWN_MS = 12_000


class SessionPage(QWidget):
    """`left` says that the session is over and the therapist has moved on."""

    left = Signal()

    def __init__(
        self, clinic: Clinic, history: History, kind: Kind, interrupted: Session | None = None
    ) -> None:
        super().__init__()
        self._clinic, self.history, self._interrupted = clinic, history, interrupted
        self.live: LiveSession | None = None
        self.display: PatientDisplay | None = None
        self.check: CheckStep | None = None
        self.run: RunStep | None = None
        self.summary: SummaryStep | None = None
        self._stop_asked = False
        number = (interrupted and history.visit_number(interrupted)) or len(history.course.visits) + 1
        self.header = SessionHeader(
            history.patient, kind, tr("Visit {}").format(number) if kind is Kind.VISIT else tr("Screening")
        )
        self.end = button(tr("End the session"), self._end, role="danger", focusable=False)
        self.go_on = button(tr("Resume"), self.toggle_pause, icon="play", focusable=False)
        self.notice, self.refusal = Banner(self.go_on, self.end), Banner()
        self.connect_step = ConnectStep(clinic, history, kind, interrupted)
        self._steps = QStackedWidget()
        self._steps.addWidget(scrolling(self.connect_step))
        notices = column(self.notice, self.refusal, spacing=4)
        notices.setContentsMargins(14, 6, 14, 0)
        self.setLayout(column(self.header, notices, (self._steps, 1), spacing=0))
        self.connect_step.connected.connect(self._connected)
        self.header.pause.clicked.connect(self.toggle_pause)
        self.header.stop.clicked.connect(self.ask_to_stop)
        self.header.leave.clicked.connect(self._end)
        self._keys = self._bind_keys(self)
        self._timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer, interval=FRAME_MS)
        self._timer.timeout.connect(self._refresh)
        self._refusal_timer = QTimer(self, singleShot=True, interval=REFUSAL_SHOWN_MS)
        self._refusal_timer.timeout.connect(lambda: self.refusal.say(""))

    @property
    def busy(self) -> bool:
        """Whether a source is connected."""
        return self._timer.isActive()

    def toggle_pause(self) -> None:
        status = self.live.snapshot.status if self.live else None
        if self.live and self.display and status:
            self._stop_asked = False
            if self.display.closed:
                self.display.open()
            (self.live.resume if status.holds - {Hold.SIGNAL_LOST} else self.live.pause)()

    def ask_to_stop(self) -> None:
        """Cues and devices stop at once. Ending the session takes a second press, so a slip costs nothing."""
        if self._stop_asked:
            self._end()
        elif self.live:
            self.live.pause()
            self._stop_asked = True

    def shut_down(self, *, failed: bool = False) -> None:
        """Devices off and everything saved, before this returns."""
        if self.live:
            self.live.stop(failed=failed)
            self.live.wait()
        if self.summary:
            self.summary.notes.save()
        if self.display:
            self.display.close()

    def _bind_keys(self, window: QWidget) -> list[QShortcut]:
        keys = {Qt.Key.Key_Space: self.toggle_pause, Qt.Key.Key_Escape: self.ask_to_stop}
        shortcuts = [QShortcut(key, window, enabled=False, autoRepeat=False) for key in keys]
        for shortcut, action in zip(shortcuts, keys.values(), strict=True):
            shortcut.activated.connect(action)
        return shortcuts

    def _start_what_is_offered(self) -> None:
        assert self.check and self.run
        for start in (self.check.start, self.run.controls.proceed):
            if start.isVisible():
                start.click()

    def _end(self) -> None:
        if self.live and self.busy:
            self.live.stop()
        else:
            self.left.emit()

    def _connected(self, source: SampleSource, plan: Plan) -> None:
        if self._interrupted:
            plan = replace(plan, protocol=self._interrupted.protocol)
        try:
            self.live = live = LiveSession(
                self._clinic, self.history.patient, source, self._interrupted, displayed=True
            )
        except RepriseError as error:
            source.close()
            return self.connect_step.problem.say(str(error), "error")
        self.display = PatientDisplay(self, self.history.patient.affected_side, plan.protocol.task)
        self.display.cue_drawn.connect(live.cue_drawn)
        self.display.entered.connect(self._start_what_is_offered)
        self.display.open(in_front=False)
        self._keys += self._bind_keys(self.display.window)
        if (
            source.info.origin.real
            and plan.kind is Kind.VISIT
            and not any(s.origin.real for s in self.history.sessions)
        ):
            self.refusal.say(
                tr("This patient has only had practice sessions. Consider screening them first."), "warning"
            )
            self._refusal_timer.start()
        start = (
            tr("Go on")
            if self._interrupted
            else tr("Start screening")
            if plan.kind is Kind.SCREENING
            else tr("Start calibration")
        )
        left_out = self._interrupted.left_out if self._interrupted else ()
        self.check = CheckStep(live.monitor, start, self.display, left_out)
        self.check.accepted.connect(lambda names: live.begin(replace(plan, left_out=names)))
        controls = RunControls(live, self.history, plan.kind, plan.protocol, device_settings(self._clinic))
        self.run = RunStep(live, plan.protocol, controls, self.display)
        self._steps.addWidget(self.run)
        self._show(self.check, Step.CHECK)
        self.header.show_origin(source.info.origin)
        self._timer.start()

    def _show(self, widget: QWidget, step: Step) -> None:
        if self._steps.indexOf(widget) < 0:
            self._steps.addWidget(widget)
        arriving = self._steps.currentWidget() is not widget
        self._steps.setCurrentWidget(widget)
        self.header.show_step(step)
        if arriving:  # Or else the focus would fall on whichever button comes first.
            widget.setFocus()
        for key in self._keys:
            key.setEnabled(step in (Step.CALIBRATE, Step.THERAPY))

    def _refresh(self) -> None:
        assert self.live and self.display and self.check and self.run
        snapshot = self.live.snapshot
        status = snapshot.status
        if snapshot.closed:
            return self._closed(snapshot)
        if self.display.closed and status and status.state is State.RUNNING and not status.holds:
            self.live.pause()
        self.display.show_status(status)
        if not self.live.refusals.empty():
            self.refusal.say(self.live.refusals.get(), "error")
            self._refusal_timer.start()
        self._explain_pause(snapshot)
        if status is None:
            return self.check.refresh(signal_lost=bool(snapshot.signal_lost))
        if status.state is not State.FINISHED:
            self._show(self.run, _step_of(status))
        self.header.show_paused(bool(status.holds - {Hold.SIGNAL_LOST}))
        self.header.time_left.setText(tr("{} left").format(duration(status.seconds_left)))
        if status.decision_in_s > GIVE_WAY_S:
            self.run.refresh(snapshot, status)

    def _reassurance(self, snapshot: Snapshot) -> str:
        assert self.live
        return tr("{} Finished trials are saved ({}).").format(
            devices_state(self.live.gate), len(snapshot.trials)
        )

    def _explain_pause(self, snapshot: Snapshot) -> None:
        assert self.live and self.display
        holds = snapshot.status.holds if snapshot.status else frozenset()
        kept = self._reassurance(snapshot)
        message, kind = "", "warning"
        if self._stop_asked and holds:
            message = tr("Stopped. {} End the session now?").format(kept)
        elif snapshot.signal_lost:
            advice = tr("Check the amplifier and its program. It goes on by itself when the signal is back.")
            message, kind = (
                " ".join(filter(None, [snapshot.signal_lost, kept if holds else "", advice])),
                "error",
            )
        elif Hold.POOR_SIGNAL in holds:
            reason = next((trial.void.words for trial in reversed(snapshot.trials) if trial.void), "")
            message = tr(
                "Paused after several void trials in a row. {}. Look under Electrodes, then resume."
            ).format(reason)
        elif holds and self.display.closed:
            message = tr("Paused while the patient's display is closed. {} Resume opens it.").format(kept)
        elif holds:
            message, kind = tr("Paused. {}").format(kept), "info"
        elif self.display.closed:
            message = tr("The patient's display is closed, so they see no cues. Open it again.")
        self.notice.say(message, "error" if self.live.gate.maybe_on else kind)
        self.end.setVisible(self._stop_asked)
        self.go_on.setVisible(bool(holds - {Hold.SIGNAL_LOST}))

    def _closed(self, snapshot: Snapshot) -> None:
        assert self.live and self.display
        self._timer.stop()
        self.display.show_status(Status(State.FINISHED))
        self.end.hide()
        self.go_on.hide()
        kept = f"{snapshot.ended_by} {self._reassurance(snapshot)}".strip()
        alarming = snapshot.ended_by or self.live.gate.maybe_on
        if snapshot.session is None or snapshot.session.ending is Ending.RUNNING or snapshot.crash:
            if alarming:
                tell(self.window(), tr("The session was stopped"), kept, detail=snapshot.crash, error=True)
            return self.left.emit()
        self.notice.say(kept if alarming else "", "error" if self.live.gate.maybe_on else "warning")
        self.header.unfinished = None if snapshot.session.ending is Ending.COMPLETED else self.header.step
        self.summary = summary = SummaryStep(self._clinic, snapshot.session.id)
        summary.done.connect(self.left)
        self._steps.addWidget(summary)
        # Building it and showing it in one go would freeze the window for a tenth of a second.
        QTimer.singleShot(FRAME_MS, self, lambda: self._show(summary, Step.SUMMARY))


def _step_of(status: Status) -> Step:
    before_therapy = status.stage is Stage.THERAPY and status.run == 1 and status.state is not State.RUNNING
    return Step.CALIBRATE if status.stage is Stage.CALIBRATION or before_therapy else Step.THERAPY
