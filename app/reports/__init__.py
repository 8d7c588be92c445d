"""Reports for the patient's file, as PDF."""
