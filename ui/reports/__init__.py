"""Previewing, saving and printing reports, and exporting data."""
