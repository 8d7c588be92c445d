"""The patient list, the patient page and the overview."""
