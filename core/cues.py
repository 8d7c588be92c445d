"""The two things that a patient is asked to do."""

from enum import StrEnum


class Cue(StrEnum):
    IMAGERY = "imagery"
    IDLE = "idle"
