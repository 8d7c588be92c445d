"""Recordings from other tools, one format a module, all read through `read_recording`."""

from storage.formats.recordings.finding import find_recordings, sessions_of_person
from storage.formats.recordings.reading import SUFFIXES, SamplesMissing, read_recording

__all__ = ["SUFFIXES", "SamplesMissing", "find_recordings", "read_recording", "sessions_of_person"]
