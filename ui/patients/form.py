"""Adding or editing a patient."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from app.clinic import Clinic
from app.patients import add_patient, update_patient
from core.errors import RepriseError
from core.patient import Patient, Side, StrokeType
from ui.text import side_name, tr
from ui.widgets.basics import Choice
from ui.widgets.dates import DateField
from ui.widgets.dialogs import FormDialog, form, text_box


class PatientForm(FormDialog):
    def __init__(
        self, parent: QWidget, clinic: Clinic, patient: Patient | None, saved: Callable[[Patient], object]
    ) -> None:
        self._clinic, self._saved = clinic, saved
        self._patient = known = patient or Patient("")
        self.code, self.name = QLineEdit(known.code), QLineEdit(known.name)
        self.code.setPlaceholderText(tr("Your clinic's own, such as a record number"))
        self.birth_date, self.stroke_date = DateField(known.birth_date), DateField(known.stroke_date)
        self.side = Choice(
            [(tr("Choose…"), None), *((side_name(side), side) for side in Side)], known.affected_side
        )
        kinds = [
            (tr("Not known"), None),
            (tr("Ischaemic"), StrokeType.ISCHAEMIC),
            (tr("Haemorrhagic"), StrokeType.HAEMORRHAGIC),
        ]
        self.stroke_type = Choice(kinds, known.stroke_type)
        self.notes = text_box(known.notes)
        self.notes.setMaximumHeight(self.notes.minimumHeight() + 20)
        self.consents = QCheckBox(tr("Their EEG may help to calibrate other patients"))
        self.consents.setChecked(known.consents)
        fields = form(
            [
                (tr("Code"), self.code),
                (tr("Name"), self.name),
                (tr("Date of birth"), self.birth_date),
                (tr("Affected hand"), self.side),
                (tr("Date of stroke"), self.stroke_date),
                (tr("Type of stroke"), self.stroke_type),
                (tr("Notes"), self.notes),
                (tr("Consent"), self.consents),
            ]
        )
        super().__init__(
            parent,
            tr("Edit patient") if patient else tr("Add patient"),
            [fields],
            tr("Save"),
            self._save,
            width=560,
        )
        self.code.setFocus()

    def _save(self) -> None:
        patient = replace(
            self._patient,
            code=self.code.text(),
            name=self.name.text(),
            birth_date=self.birth_date.optional(tr("date of birth")),
            affected_side=self.side.value,
            stroke_date=self.stroke_date.optional(tr("date of stroke")),
            stroke_type=self.stroke_type.value,
            notes=self.notes.toPlainText(),
            consents=self.consents.isChecked(),
        )
        if patient.code.strip() and patient.affected_side is None:
            raise RepriseError(tr("Choose the affected hand: the patient's display shows that one."))
        self._saved((update_patient if patient.id else add_patient)(self._clinic, patient))
