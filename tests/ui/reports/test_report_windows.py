import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtWidgets import QCheckBox, QLabel, QMessageBox, QWidget

from tests.reported_clinic import add_session, damage, history_of, last_audit, made_trials, page_texts
from ui.physiology.scalp import ScalpView
from ui.physiology.session import SessionPhysiology
from ui.physiology.trend import PhysiologyTrend
from ui.reports import exports, preview
from ui.tasks import finish_tasks
from ui.widgets.basics import Choice
from ui.widgets.dialogs import FormDialog

PATIENCE_MS = 60_000


@pytest.fixture
def window(qtbot, clinic):
    made = QWidget()
    qtbot.addWidget(made)
    made.resize(1250, 480)
    made.show()
    yield made
    finish_tasks()


def wait(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)
    return condition()


def previewed(qtbot, window, clinic, patient, session):
    preview.show_report(window, clinic, history_of(clinic, patient), session)
    dialog = window.findChild(preview.ReportPreview)
    wait(qtbot, lambda: dialog.report)
    return dialog


def shown_words(qtbot, window, tab):
    assert tab.content is None
    tab.setParent(window)
    tab.resize(window.size())
    tab.show()
    wait(qtbot, lambda: tab.content)
    tab.grab()
    return " ".join(label.text() for label in tab.content.findChildren(QLabel))


def test_what_is_saved_follows_the_latest_choices(qtbot, window, clinic, patient, tmp_path, monkeypatch):
    dialog = previewed(qtbot, window, clinic, patient, add_session(clinic, patient))
    assert patient.name in page_texts(dialog.report.pdf)[0]
    dialog.paper.choose("Letter")
    dialog.anonymous.setChecked(True)
    assert not dialog.save.isEnabled() and not dialog.print.isEnabled()
    wait(qtbot, lambda: dialog.report)
    assert dialog.document.pagePointSize(0).width() == 612
    finish_tasks()
    monkeypatch.setattr(preview, "choose_target", lambda parent, title, name, kinds: tmp_path / name)
    qtbot.mouseClick(dialog.save, Qt.MouseButton.LeftButton)
    assert "Saved" in wait(qtbot, dialog.banner.text)
    (saved,) = tmp_path.glob("reprise-session-1-*.pdf")
    assert patient.name not in page_texts(saved.read_bytes())[0] and patient.code not in saved.name
    assert last_audit(clinic) == ("exported a report", "session 1, identity left out")
    monkeypatch.setattr(preview, "choose_target", lambda *_: tmp_path / "absent" / "a.pdf")
    dialog.save.click()
    wait(qtbot, lambda: "Cannot write" in dialog.banner.text())


def test_every_page_is_printed_and_audited(qtbot, window, clinic, patient, tmp_path, monkeypatch):
    dialog = previewed(qtbot, window, clinic, patient, add_session(clinic, patient))
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setOutputFileName(str(tmp_path / "printed.pdf"))
    monkeypatch.setattr(preview, "choose_printer", lambda *_: printer)
    dialog.print.click()
    assert wait(qtbot, dialog.banner.text) == "Sent to the printer."
    assert [len(page.images) for page in PdfReader(tmp_path / "printed.pdf").pages] == [1, 1]
    assert last_audit(clinic) == ("printed a report", "session 1")


def test_a_spreadsheet_is_exported_as_chosen(qtbot, window, clinic, patient, tmp_path, monkeypatch):
    add_session(clinic, patient)
    monkeypatch.setattr(exports, "choose_target", lambda parent, title, name, kinds: tmp_path / name)
    exports.export_spreadsheet(window, clinic, history_of(clinic, patient), None)
    form = window.findChild(FormDialog)
    form.findChild(Choice).choose((".csv", True))
    form.findChild(QCheckBox).setChecked(True)
    form.confirm.click()
    assert "Saved" in wait(qtbot, lambda: window.findChild(QMessageBox)).text()
    (saved,) = tmp_path.glob("reprise-course-*.csv")
    written = saved.read_text("utf-8")
    assert len(written.splitlines()) == 1 + 18 and patient.code not in written


def test_the_eeg_export_says_what_it_passed_over(qtbot, window, clinic, patient, tmp_path, monkeypatch):
    add_session(clinic, patient)
    damage(clinic, add_session(clinic, patient, day=2))
    monkeypatch.setattr(exports, "choose_folder", lambda *_: tmp_path)
    exports.export_bids(window, clinic, history_of(clinic, patient))
    assert "Session 2 was passed over" in wait(qtbot, lambda: window.findChild(QMessageBox)).text()
    assert len(list((tmp_path / "reprise-bids").rglob("*.edf"))) == 1


@pytest.mark.parametrize(
    ("trials", "channels", "words", "maps"),
    [
        (made_trials(), ("C3", "Cz", "C4"), "Lesioned side (C3): −75%", 4),
        (
            made_trials(9, 0),
            ("Fp1", "Fp2", "F7", "F8", "P7", "P8", "O1", "O2"),
            "No electrode over either",
            2,
        ),
        (made_trials(2, 2), ("C3", "Cz", "C4"), "5 valid imagery trials or more", 0),
    ],
)
def test_a_sessions_rhythms(qtbot, window, clinic, patient, trials, channels, words, maps):
    session = add_session(clinic, patient, trials, channels=channels)
    tab = SessionPhysiology(clinic, history_of(clinic, patient), session)
    assert words in shown_words(qtbot, window, tab)
    assert len(tab.findChildren(ScalpView)) == maps


@pytest.mark.parametrize(
    ("caps", "words"),
    [
        ([], "after the first session"),
        ([("Fz", "Cz", "C4")], "Other side (C4)"),
        ([("C3", "Cz", "C4"), ("CP3", "Cz", "CP4")], "Lesioned side (C3, CP3)"),
    ],
)
def test_the_trend(qtbot, window, clinic, patient, caps, words):
    for day, channels in enumerate(caps):
        add_session(clinic, patient, day=day, channels=channels)
    assert words in shown_words(qtbot, window, PhysiologyTrend(clinic, history_of(clinic, patient)))
