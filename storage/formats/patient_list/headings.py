"""Which column of a patient list holds what."""

import re
from collections.abc import Sequence

from core.errors import RepriseError
from storage.formats.text import plain_heading

# The better heading comes first. The side of the lesion is absent on purpose: it is the opposite side.
_SYNONYMS = {
    "code": "code patientcode patientid patid studyid studycode participantid participantcode subjectid "
    "subjectcode pseudonym id pid patientnumber patientno patientnr patientennummer patientennr patientenid "
    "patnr mrn medicalrecordnumber hospitalnumber hospitalno nhsnumber nhsno recordid recordnumber idnumber "
    "identifier identifiant kennung codigo codice patient participant subject",
    "name": "name fullname patientname patientsname nameofpatient participantname patientenname nom "
    "nombre nome naam",
    "first_name": "firstname firstnames givenname givennames forename forenames first vorname "
    "prenom voornaam",
    "middle_name": "middlename middlenames",
    "last_name": "lastname surname familyname last nachname familienname nomdefamille apellido apellidos "
    "cognome achternaam",
    "birth_date": "dateofbirth birthdate dob birthday born birth patientdob geburtsdatum gebdatum geboren "
    "datedenaissance fechadenacimiento datadinascita geboortedatum",
    "affected_side": "affectedside sideaffected pareticside affectedhand affectedarm affectedlimb "
    "paretichand pareticarm weakside impairedside hemiplegicside hemipareticside sideofweakness "
    "sideofparesis affected side betroffeneseite seite coteatteint cote ladoafectado lado lato zijde",
    "stroke_date": "strokedate dateofstroke strokeonset strokeonsetdate onsetdate dateofonset onset cvadate "
    "stroke schlaganfalldatum datumdesschlaganfalls schlaganfall dateavc fechadelictus",
}
_FIELDS = {
    heading: (field, rank)
    for field, headings in _SYNONYMS.items()
    for rank, heading in enumerate(headings.split())
}
PERSON_HEADINGS = ("patient", "participant", "subject")
"""These head codes in some lists and names in others."""


def _meaning(heading: str) -> tuple[str, int] | None:
    without_hint = re.sub(r"[(\[][^)\]]{0,40}[)\]]", "", heading[:200])
    if re.search(r"lesion|hemisph|brain", heading[:200], re.IGNORECASE):
        return None
    return _FIELDS.get(plain_heading(heading[:200])) or _FIELDS.get(plain_heading(without_hint))


def header_score(cells: Sequence[str]) -> float:
    return len({meaning[0] for cell in cells if (meaning := _meaning(cell))})


def columns_of(headings: Sequence[str]) -> dict[str, int]:
    """The column of each field that the header names."""
    ranked = sorted((meaning, column) for column, cell in enumerate(headings) if (meaning := _meaning(cell)))
    columns: dict[str, int] = {}
    for (field, _), column in ranked:
        best = columns.setdefault(field, column)
        if best != column and _meaning(headings[best]) == _meaning(headings[column]):
            raise RepriseError(f'Two columns are headed "{headings[column]}". Rename or remove one.')
    if not {"name", "first_name", "last_name"} & set(columns):
        for column, cell in enumerate(headings):
            if plain_heading(cell) in PERSON_HEADINGS and column != columns["code"]:
                columns.setdefault("name", column)
    return columns
