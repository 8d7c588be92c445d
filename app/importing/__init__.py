"""Bringing in the recordings and patient lists that a clinic already has."""
