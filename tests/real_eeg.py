"""Where the public recordings are."""

import os
from dataclasses import replace
from pathlib import Path

from core.recording import CueNames

DATA = Path(os.environ.get("REPRISE_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data").resolve()
CUES = CueNames(imagery=("OVTK_GDF_Right",), idle=("OVTK_GDF_Tongue",))
CUE_FLAGS = ["--imagery", *CUES.imagery, "--idle", *CUES.idle]
PEOPLE = [f"sub-0{number}" for number in range(2, 8)]


def runs_of(person):
    """The four runs of one person of mi-vs-rest."""
    return sorted((DATA / "mi-vs-rest" / person / "eeg").glob("*_eeg.edf"))


def with_shuffled_cues(recording, rng):
    cues = [event for event in recording.events if event.name in (*CUES.imagery, *CUES.idle)]
    names = rng.permutation([event.name for event in cues]).tolist()
    return replace(recording, events=tuple(replace(e, name=n) for e, n in zip(cues, names, strict=True)))
