"""What is happening now, and what the therapist can do about it."""

from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QProgressBar

from app.history import History
from app.session.live import LiveSession, Snapshot
from app.settings import DeviceSettings
from core.protocol.protocol import Protocol
from core.protocol.scoring import score
from core.protocol.status import State, Status
from core.protocol.trial import Stage
from core.session import Kind, ModelChoice
from ui.charts.weights import WeightsChart
from ui.session.detection import DetectionControl
from ui.session.devices import DeviceControl
from ui.text import score_line, tr
from ui.widgets.basics import STRETCH, button, column, is_enter, label, menu_button, row
from ui.widgets.notices import Banner

MORE_TRIALS = (2, 5, 10)


class RunControls(QFrame):
    """It holds the focus itself, so that Enter starts the run that is offered, or else does nothing."""

    def __init__(
        self, live: LiveSession, history: History, kind: Kind, protocol: Protocol, devices: DeviceSettings
    ) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._history, self._protocol, self._therapy = history, protocol, kind is Kind.VISIT
        self._has_devices = devices.any
        self._shown: tuple[ModelChoice, ...] = ()
        self._was_waiting = self._could_proceed = False
        self.title, self.detail = label(role="heading"), label(role="muted", wrap=True)
        self._progress = QProgressBar()
        self.proceed = button("", live.proceed, icon="play", role="primary")
        more = [
            (tr("{} more trials per class").format(n), lambda n=n: live.calibrate_more(n))
            for n in MORE_TRIALS
        ]
        self.more = menu_button(tr("Calibrate more"), more)
        self.trouble, self.sentence = Banner(), label(wrap=True)
        self.weights = WeightsChart(most_bars=6)
        self.detection = DetectionControl()
        self.detection.changed.connect(live.set_threshold)
        self.devices = DeviceControl(live.gate, devices, real_eeg=live.monitor.info.origin.real)
        parts = (
            self.title,
            self._progress,
            self.detail,
            row((self.proceed, 1), self.more),
            self.devices,
            self.trouble,
            self.sentence,
        )
        self.setLayout(column(*parts, self.weights, self.detection, STRETCH, margin=14, spacing=7))
        self.sentence.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if is_enter(event) and self.proceed.isVisible() and not event.isAutoRepeat():
            self.proceed.click()
        else:
            super().keyPressEvent(event)

    def refresh(self, snapshot: Snapshot, status: Status) -> None:
        waiting = status.state is State.WAITING
        if (waiting, status.can_proceed) != (self._was_waiting, self._could_proceed):
            self.setFocus()
        self.title.setText(self._headline(status))
        self.detail.setText(self._detail(snapshot, status))
        self.detail.setVisible(bool(self.detail.text()))
        done = sum((t.stage, t.run) == (status.stage, status.run) for t in snapshot.trials)
        self._progress.setVisible(not waiting)
        self._progress.setRange(0, done + status.trials_left if status.state is State.RUNNING else 0)
        self._progress.setValue(done)
        self.proceed.setText(
            tr("Start therapy")
            if self._therapy and status.run == 1
            else tr("Start run {}").format(status.run)
        )
        self.proceed.setVisible(waiting)
        self.proceed.setEnabled(status.can_proceed)
        self.more.setVisible(waiting and self._therapy)
        self.more.setEnabled(not status.holds)
        self.detection.setVisible(waiting and self._therapy and not snapshot.fit_problem)
        self.devices.setVisible(self._therapy and self._has_devices)
        self.devices.refresh(between_runs=waiting or bool(status.holds))
        if waiting and not self._was_waiting:
            self.detection.offer(snapshot.trials, status.threshold)
        self._was_waiting, self._could_proceed = waiting, status.can_proceed
        self._show_model(snapshot)

    def _headline(self, status: Status) -> str:
        runs = self._protocol.therapy_runs if self._therapy else self._protocol.screening_runs
        if status.state is State.FINISHED:
            return tr("Saving…")
        if status.state is State.FITTING:
            return tr("Preparing the detector…")
        if status.state is State.BASELINE:
            return tr("Recording rest")
        if status.state is State.WAITING:
            return (
                tr("Ready for therapy")
                if self._therapy and status.run == 1
                else tr("Break before run {} of {}").format(status.run, runs)
            )
        name = (
            tr("Calibration")
            if status.stage is Stage.CALIBRATION
            else tr("Run {} of {}").format(status.run, runs)
        )
        return tr("{}: {} to go").format(name, status.trials_left)

    def _detail(self, snapshot: Snapshot, status: Status) -> str:
        lines = []
        if status.state is State.WAITING and status.break_left_s:
            lines.append(tr("The break has {} s left.").format(round(status.break_left_s)))
        if (result := score(snapshot.trials)).trials:
            lines.append(tr("So far: {}").format(score_line(result)))
        elif status.state is not State.WAITING and status.stage is not Stage.THERAPY:
            lines.append(tr("There is no feedback in this part."))
        elif self._therapy:
            lines.append(tr("Accuracy is not known until therapy trials are in."))
        return "\n".join(lines)

    def _show_model(self, snapshot: Snapshot) -> None:
        latest = snapshot.choices[-1] if snapshot.choices else None
        if snapshot.fit_problem:
            self.trouble.say(
                tr("{} The trials so far are kept: calibrate more.").format(snapshot.fit_problem), "error"
            )
        else:
            self.trouble.say(latest.sentence if latest and latest.near_chance else "", "warning")
        self.sentence.setVisible(bool(latest and not latest.near_chance and not snapshot.fit_problem))
        if latest and snapshot.choices != self._shown:
            self._shown = snapshot.choices
            self.sentence.setText(latest.sentence)
            if latest.switched:
                self.weights.draw(self._history.weights(latest))
