"""The calibration, screening and therapy screen."""

from PySide6.QtWidgets import QTabWidget, QWidget

from app.session.live import LiveSession, Snapshot
from core.protocol.protocol import Protocol
from core.protocol.status import Status
from core.protocol.trial import Stage
from core.signals.quality import SignalCheck
from ui.charts.eeg import cue_legend
from ui.charts.trials import TrialChart, outcome_words, trial_legend
from ui.display.window import PatientDisplay
from ui.session.controls import RunControls
from ui.session.electrodes import ElectrodesCard, SpectrumChart, advice_lines
from ui.session.plots import LiveEeg, ProbabilityChart, recent_cues
from ui.text import tr
from ui.widgets.basics import STRETCH, card, column, label, panel, row, scrolling
from ui.widgets.notices import Elided

SIDE_WIDTH_PX = 390
MIRROR_HEIGHT_PX = 170


class RunStep(QWidget):
    def __init__(
        self, live: LiveSession, protocol: Protocol, controls: RunControls, display: PatientDisplay
    ) -> None:
        super().__init__()
        channels = live.monitor.info.channels
        self._live, self._protocol, self.controls = live, protocol, controls
        self._check: SignalCheck | None = None
        self._left_out: tuple[str, ...] = ()
        self._drawn_trials = self._frame = -1
        self.eeg, self.probability, self.trials = LiveEeg(channels), ProbabilityChart(), TrialChart()
        self.electrodes, self._spectrum = ElectrodesCard(channels), SpectrumChart()
        self.electrodes.toggled.connect(self._leave_out)
        self._last_trial, self.signal = label(role="muted"), Elided("", "muted")
        self._probability_card = card(
            label(tr("Probability of imagery"), "muted"), (self.probability, 1), margin=10, spacing=2
        )
        self._probability_card.hide()
        trials = card(row(trial_legend(), STRETCH, self._last_trial), (self.trials, 1), margin=10, spacing=2)
        eeg = card(row((self.signal, 1), cue_legend()), (self.eeg, 1), margin=10, spacing=2)
        spectrum = card(label(tr("Spectrum, in µV²/Hz"), "muted"), (self._spectrum, 1))
        self.tabs = QTabWidget()
        self.tabs.addTab(
            scrolling(panel(column((eeg, 5), (row((self._probability_card, 2), (trials, 3)), 2)))), tr("Live")
        )
        self.tabs.addTab(scrolling(panel(row((self.electrodes, 1), (spectrum, 1)))), tr("Electrodes"))
        self.tabs.setCornerWidget(display.opener())
        display.mirror.setFixedHeight(MIRROR_HEIGHT_PX)
        side = panel(column(display.mirror, (scrolling(controls), 1)))
        side.setFixedWidth(SIDE_WIDTH_PX)
        layout = row((self.tabs, 1), side, spacing=14)
        layout.setContentsMargins(14, 10, 14, 14)
        self.setLayout(layout)
        self.setFocusProxy(controls)

    def refresh(self, snapshot: Snapshot, status: Status) -> None:
        self._frame += 1
        traces = self._live.monitor.traces()
        shades = recent_cues(snapshot.trials, status, self._protocol.cue_s, traces.latest)
        if self.eeg.isVisible():
            self.eeg.show_traces(traces, shades)
        turn = self._frame % 4  # The slower parts take turns, so that no one frame is long.
        if turn == 0:
            self.controls.refresh(snapshot, status)
        elif turn == 1:
            self._probability_card.setVisible(bool(snapshot.choices))
            self.probability.draw(self._live.monitor.probabilities(), traces.latest, status.threshold, shades)
        elif turn == 2 and len(snapshot.trials) != self._drawn_trials:
            self._show_trials(snapshot, status)
        elif turn == 3:
            self._show_check(snapshot)

    def _show_check(self, snapshot: Snapshot) -> None:
        if snapshot.signal_lost:
            self.signal.show_text(tr("⚠ No signal"))
        elif (check := self._live.monitor.check) and check is not self._check and snapshot.session:
            self._check, self._left_out = check, snapshot.session.left_out
            self.eeg.hide_channels(self._left_out)
            self.electrodes.show_check(check, self._left_out)
            self._spectrum.draw(check)
            advice = advice_lines(check, self._left_out)
            self.signal.show_text(f"⚠ {advice[0]}" if advice else tr("✓ All electrodes in use are good"))
            self.tabs.setTabText(
                1, tr("Electrodes ({} to check)").format(len(advice)) if advice else tr("Electrodes")
            )

    def _show_trials(self, snapshot: Snapshot, status: Status) -> None:
        self._drawn_trials, last = len(snapshot.trials), snapshot.trials[-1] if snapshot.trials else None
        stage = last.stage if last else Stage.CALIBRATION
        shown = [trial for trial in snapshot.trials if trial.stage is stage]
        self.trials.draw(shown, status.trials_left)
        self._last_trial.setText(tr("Last: {}").format(outcome_words(last).partition(":")[0]) if last else "")

    def _leave_out(self, name: str) -> None:
        if name in self._left_out:
            self._live.refusals.put(
                tr("An electrode that was left out stays out for the rest of this session.")
            )
        else:
            self._live.leave_out([name])
