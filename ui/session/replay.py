"""Choosing recordings to replay, and their cues."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from app.clinic import Clinic
from app.importing.reading import known_reading, read_files, remember_reading
from core.devices.replay import ReplayPatient
from core.recording import Recording
from ui.importing.files import choose_recordings
from ui.tasks import with_progress
from ui.text import tr
from ui.widgets.basics import label
from ui.widgets.cue_map import CueMap
from ui.widgets.dialogs import FormDialog


def choose_replay(
    parent: QWidget, clinic: Clinic, window_end_s: float, use: Callable[[ReplayPatient], object]
) -> None:
    def ask_for_cues(recordings: list[Recording]) -> None:
        known = known_reading(clinic, recordings[0])
        cues = CueMap(
            sum((Counter(recording.event_counts()) for recording in recordings), Counter()), known.cues
        )

        def submit() -> None:
            replay = ReplayPatient(recordings, cues.names(), window_end_s=window_end_s)
            remember_reading(clinic, recordings[0], replace(known, cues=cues.names()))
            use(replay)

        advice = label(tr("Which events cue imagery, and which idle? Each trial is played once."), wrap=True)
        FormDialog(parent, tr("Replay recordings"), [advice, cues], tr("Replay"), submit, width=560).open()

    if paths := choose_recordings(parent):
        with_progress(
            parent,
            tr("Reading the recordings"),
            lambda progress: read_files(clinic, paths, progress),
            ask_for_cues,
        )
