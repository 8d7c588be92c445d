"""The review of one session."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from app import history as histories
from app.clinic import Clinic
from core.cues import Cue
from core.protocol.scoring import percent
from core.protocol.trial import Trial
from ui.charts.trials import outcome_words
from ui.physiology.session import SessionPhysiology
from ui.reports.exports import export_spreadsheet
from ui.review.details import model_card, stage_name, trials_card
from ui.review.eeg import RecordedEeg
from ui.review.notes import NotesCard
from ui.review.result import EligibilityBanner, result_tiles
from ui.text import moment, origin_mark, tr
from ui.widgets.basics import button, column, panel, row, scrolling
from ui.widgets.dialogs import ask_text
from ui.widgets.heading import page_heading
from ui.widgets.notices import Banner
from ui.widgets.table import Table


def _trial_table() -> Table:
    return Table(
        [
            (tr("Trial"), lambda trial: trial.number),
            (tr("Run"), lambda trial: f"{stage_name(trial.stage)} {trial.run}"),
            (tr("Cue"), lambda trial: tr("Imagery") if trial.cue is Cue.IMAGERY else tr("Idle")),
            (tr("Probability"), lambda trial: percent(trial.probability)),
            (tr("Threshold"), lambda trial: percent(trial.threshold)),
            (
                tr("Cue drawn after"),
                lambda t: "–" if t.drawn_at is None else f"{1000 * (t.drawn_at - t.planned_at):.0f} ms",
            ),
            (tr("Device"), lambda trial: tr("On") if trial.triggered else "–"),
            (tr("Result"), outcome_words),
        ],
        tr("Trials"),
    )


class ReviewPage(QWidget):
    left = Signal()

    def __init__(self, clinic: Clinic, session_id: str) -> None:
        super().__init__()
        review = histories.review(clinic, session_id)
        self._clinic, self._session = clinic, review.session
        session, history = review.session, histories.history(clinic, review.session.patient_id, viewed=False)
        self.notes, self.eeg = NotesCard(clinic, session), RecordedEeg(clinic, session, review.trials)
        self.eligibility = EligibilityBanner(clinic, session)
        self.exclude = button(tr("Exclude from calibration…"), self._ask_to_exclude)
        self.include = button(tr("Use it again"), self._include)
        self.excluded = Banner(self.include)
        self._show_exclusion(session.excluded)
        self.trials = _trial_table()
        self.trials.fill(review.trials)
        self.trials.opened.connect(self._show_eeg)
        cards = row((trials_card(review), 4), (model_card(review, history), 4), (self.notes, 3))
        self.tabs = QTabWidget()
        self.tabs.addTab(scrolling(panel(column(result_tiles(session), (cards, 1)))), tr("Result"))
        self.tabs.addTab(self.trials, tr("Trials"))
        self.tabs.addTab(self.eeg, tr("EEG"))
        self.tabs.addTab(SessionPhysiology(clinic, history, session), tr("Brain rhythms"))
        heading = page_heading(
            f"{history.title(session)} · {history.patient.title}",
            tr("{} · session {} · {}").format(history.patient.code, session.number, moment(session.started)),
            self.left.emit,
            self.exclude,
            button(tr("Spreadsheet…"), lambda: self._export(spreadsheet=True), icon="table"),
            button(
                tr("Report…"),
                lambda: self._export(spreadsheet=False),
                icon="file-document-outline",
                role="primary",
            ),
            badge=origin_mark(session.origin),
        )
        self.setLayout(column(heading, self.eligibility, self.excluded, (self.tabs, 1), margin=16))

    def _show_eeg(self, trial: Trial) -> None:
        self.eeg.go_to(trial)
        self.tabs.setCurrentWidget(self.eeg)

    def _export(self, *, spreadsheet: bool) -> None:
        from ui.reports.preview import show_report

        self.notes.save()
        history = histories.history(self._clinic, self._session.patient_id, viewed=False)
        (export_spreadsheet if spreadsheet else show_report)(
            self, self._clinic, history, history.numbered(self._session.number)
        )

    def _ask_to_exclude(self) -> None:
        def exclude(reason: str) -> None:
            histories.exclude(self._clinic, self._session, reason)
            self._show_exclusion(reason)

        why = tr("It stays in the history, but no later visit learns from it. Why?")
        ask_text(self, tr("Exclude from calibration"), why, tr("Exclude"), exclude)

    def _include(self) -> None:
        histories.include(self._clinic, self._session)
        self._show_exclusion("")

    def _show_exclusion(self, reason: str) -> None:
        self.excluded.say(
            tr("Excluded from calibration: {}").format(reason[:300]) if reason else "", "warning"
        )
        self.exclude.setEnabled(not reason)
