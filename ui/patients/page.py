"""One patient: what is next, how they are doing, and their sessions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

from PySide6.QtCore import Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QTabWidget, QWidget

from app.clinic import Clinic
from app.history import History
from app.patients import erase_patient, update_patient
from core.course import NextStep
from core.errors import RepriseError
from core.patient import Patient
from core.session import Ending, Kind, Session
from ui.patients.form import PatientForm
from ui.patients.outcomes import OutcomesTab
from ui.patients.progress import ProgressCard
from ui.physiology.trend import PhysiologyTrend
from ui.reports.exports import export_bids, export_spreadsheet
from ui.text import day, duration, ending_name, moment, origin_mark, override_words, score_line, side_name, tr
from ui.widgets import dialogs
from ui.widgets.basics import button, column, menu_button, panel, row, scrolling
from ui.widgets.heading import page_heading
from ui.widgets.notices import Banner, Elided, EmptyState, Tile
from ui.widgets.table import Table


class PatientPage(QWidget):
    """`start` gives the Kind of session to start, and `opened` a Session to review."""

    start = Signal(object)
    opened = Signal(object)
    changed = Signal()
    erased = Signal()
    left = Signal()

    def __init__(self, clinic: Clinic, history: History) -> None:
        super().__init__()
        self._clinic, self.history = clinic, history
        patient = history.patient
        self.sessions = _session_table(history)
        self.sessions.clicked.connect(lambda index: self.opened.emit(self.sessions.records[index.row()]))
        self.sessions.opened.connect(self.opened)
        self.outcomes = OutcomesTab(clinic, history, self.changed.emit)
        self.progress = ProgressCard(history) if history.sessions or history.outcomes else None
        self.tabs = QTabWidget()
        if self.progress:
            self.progress.accuracy.opened.connect(self.opened)
            self.progress.below.opened.connect(self.opened)
            self.tabs.addTab(scrolling(panel(column(_tiles(history), (self.progress, 1)))), tr("Progress"))
        else:
            advice = tr(
                "Start with the screening, which shows whether their imagery can be detected.\nIf you have "
                "earlier recordings, drop them here."
            )
            self.tabs.addTab(EmptyState("chart-line", tr("No sessions yet"), advice), tr("Progress"))
        self.tabs.addTab(self.sessions, tr("Sessions"))
        self.tabs.addTab(self.outcomes, tr("Outcome scores"))
        self.tabs.addTab(PhysiologyTrend(clinic, history), tr("Brain rhythms"))
        self.primary, self.export, self.more = self._primary_button(), self._export_menu(), self._more_menu()
        marks = dict.fromkeys(
            origin_mark(session.origin) for session in history.sessions if not session.origin.real
        )
        heading = page_heading(
            patient.title,
            _facts(patient),
            self.left.emit,
            self.more,
            self.export,
            self.primary,
            badge=", ".join(marks),
        )
        notes = [Elided(patient.notes, "muted")] if patient.notes else []
        self.setLayout(column(heading, *notes, self._notice(), (self.tabs, 1), margin=16, spacing=6))
        self.setAcceptDrops(True)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.mimeData().hasUrls())

    def dropEvent(self, event: QDropEvent) -> None:
        self._import(dialogs.dropped_paths(event))

    def _primary_button(self) -> QPushButton:
        course = self.history.course
        text, kind = {
            NextStep.SCREENING: (tr("Start screening"), Kind.SCREENING),
            NextStep.NOT_ELIGIBLE: (tr("Screen again"), Kind.SCREENING),
            NextStep.VISIT: (
                tr("Start visit {} of {}").format(len(course.visits) + 1, course.planned),
                Kind.VISIT,
            ),
            NextStep.COMPLETE: (tr("Start an extra visit"), Kind.VISIT),
        }[course.next_step]
        made = button(text, partial(self._start, kind), icon="play", role="primary")
        made.setEnabled(not self.history.patient.archived)
        return made

    def _notice(self) -> Banner:
        course = self.history.course
        if course.next_step is NextStep.NOT_ELIGIBLE:
            banner = Banner(button(tr("Open the screening"), lambda: self.opened.emit(course.screening)))
            why = tr(
                "The screening did not find this patient eligible. You can override that, with a reason."
            )
            if course.screening and course.screening.override is not None:
                why = override_words(course.screening)
            banner.say(why, "warning")
            return banner
        banner = Banner()
        if self.history.patient.archived:
            banner.say(tr("This patient is archived. Take them out of the archive, under More, to go on."))
        elif course.at_chance:
            banner.say(
                tr(
                    "Accuracy has stayed at chance. Check the cap and the instructions, "
                    "and try more calibration."
                ),
                "warning",
            )
        return banner

    def _export_menu(self) -> QPushButton:
        def report() -> None:
            from ui.reports.preview import show_report

            show_report(self, self._clinic, self.history, None)

        entries = [
            (tr("Course report (PDF)…"), report),
            (tr("Spreadsheet…"), lambda: export_spreadsheet(self, self._clinic, self.history, None)),
            (tr("EEG without identity (BIDS)…"), lambda: export_bids(self, self._clinic, self.history)),
        ]
        return menu_button(tr("Export"), entries, icon="export-variant")

    def _more_menu(self) -> QPushButton:
        patient = self.history.patient
        entries: list[tuple[str, Callable[[], object]]] = [
            (tr("Edit patient…"), lambda: self._edit(lambda _: self.changed.emit())),
            (
                tr("Screen again") if self.history.course.screening else tr("Screen"),
                partial(self._start, Kind.SCREENING),
            ),
            (tr("Import recordings…"), self._choose_recordings),
            (
                tr("Import a BIDS folder…"),
                lambda: self._import(
                    [*filter(None, [dialogs.choose_folder(self, tr("Choose this person's folder"))])]
                ),
            ),
            (tr("Compare methods…"), self._compare),
            (tr("Take out of the archive") if patient.archived else tr("Archive"), self._toggle_archived),
        ]
        if self._clinic.is_administrator:
            entries.append((tr("Erase for good…"), self._ask_to_erase))
        return menu_button(tr("More"), entries, icon="dots-horizontal")

    def _start(self, kind: Kind) -> None:
        if self.history.patient.archived:
            dialogs.tell(self, tr("Archived"), tr("Take this patient out of the archive first, under More."))
        elif self.history.patient.affected_side:
            self.start.emit(kind)
        else:
            self._edit(lambda _: self.start.emit(kind)).complain(
                tr("Choose the affected hand before the first session.")
            )

    def _edit(self, then: Callable[[Patient], object]) -> PatientForm:
        form = PatientForm(self.window(), self._clinic, self.history.patient, then)
        form.open()
        return form

    def _toggle_archived(self) -> None:
        update_patient(
            self._clinic, replace(self.history.patient, archived=not self.history.patient.archived)
        )
        self.changed.emit()

    def _choose_recordings(self) -> None:
        from ui.importing.files import choose_recordings

        self._import(choose_recordings(self))

    def _import(self, paths: Sequence[Path]) -> None:
        from ui.importing.recordings import import_recordings

        import_recordings(self.window(), self._clinic, self.history.patient, paths, self.changed.emit)

    def _compare(self) -> None:
        from ui.patients.compare import CompareDialog

        CompareDialog(self, self._clinic, self.history).open()

    def _ask_to_erase(self) -> None:
        patient = self.history.patient

        def erase(typed: str) -> None:
            if typed.strip() != patient.code:
                raise RepriseError(tr("That is not this patient's code. Nothing was erased."))
            erase_patient(self._clinic, patient)
            self.erased.emit()

        warning = tr(
            "This removes the patient, all their sessions and EEG, and their part in calibrating others, "
            "from the clinic and from its backup. It cannot be undone. To go on, type their code: {}"
        )
        dialogs.ask_text(
            self.window(),
            tr("Erase this patient for good?"),
            warning.format(patient.code),
            tr("Erase"),
            erase,
            danger=True,
        )


def _facts(patient: Patient) -> str:
    facts = [
        patient.code,
        patient.birth_date and tr("born {}").format(day(patient.birth_date)),
        patient.affected_side and tr("{} hand affected").format(side_name(patient.affected_side).lower()),
        patient.stroke_date
        and tr("{} stroke on {}").format(patient.stroke_type or "", day(patient.stroke_date)).strip(),
    ]
    return " · ".join(str(fact) for fact in facts if fact)


def _tiles(history: History) -> QHBoxLayout:
    course, visits = history.course, history.course.visits
    latest = visits[-1] if visits else course.screening
    name = tr("{}, latest visit") if visits else tr("{}, screening")
    accuracy = (
        Tile.of_score(latest.score, name)
        if latest
        else Tile(tr("Accuracy"), "–", tr("No screening or visit yet"))
    )
    due = tr("Next due {}").format(day(course.due)) if course.due else ""
    dose = tr("{} trials, with idle checks").format(sum(visit.tally.therapy_trials for visit in visits))
    calibration = duration(median(visit.tally.calibration_s for visit in visits)) if visits else "–"
    return row(
        (accuracy, 2),
        (Tile(tr("Visits"), tr("{} of {}").format(len(visits), course.planned), due), 1),
        (Tile(tr("Therapy given"), duration(sum(visit.tally.therapy_s for visit in visits)), dose), 1),
        (Tile(tr("Calibration"), calibration, tr("Median per visit")), 1),
    )


def _session_table(history: History) -> Table:
    def remarks(session: Session) -> str:
        verdict = {True: tr("Eligible"), False: tr("Not eligible"), None: ""}[session.eligible]
        ending = "" if session.ending is Ending.COMPLETED else ending_name(session.ending)
        return " · ".join(
            filter(None, [origin_mark(session.origin), verdict, ending, session.excluded and tr("Excluded")])
        )

    table = Table(
        [
            (tr("No."), lambda session: session.number),
            (tr("Date"), lambda session: moment(session.started)),
            (tr("Session"), history.title),
            (tr("Accuracy"), lambda session: score_line(session.score)),
            (tr("Therapy"), lambda s: duration(s.tally.therapy_s) if s.tally.therapy_s else "–"),
            (tr("Void"), lambda session: session.tally.void_trials),
            ("", remarks),
        ],
        tr("Sessions"),
    )
    table.fill(history.sessions[::-1])
    return table
