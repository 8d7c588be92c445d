"""Commands that need no clinic: a rehearsal, the virtual amplifier and the signal check."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from app.cli.console import AsJson, Idle, Imagery, print_json, print_table, progress_bar, warn
from app.cli.scores import SESSION_HEADER, session_cells, session_json
from core.errors import RepriseError

Network = Annotated[bool, typer.Option("--network", help="Reach beyond this computer.")]


def rehearse(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One recording a session.")],
    imagery: Imagery,
    idle: Idle,
    method: Annotated[str, typer.Option(help="The decoder.")] = "auto",
    as_json: AsJson = False,
) -> None:
    """Play recordings through the live engine: the first as the screening, the others as visits."""
    from app import rehearsal
    from app.virtual import read_with_cues
    from core.recording import CueNames

    names = CueNames(tuple(imagery), tuple(idle))
    recordings = read_with_cues(files, names)
    for warning in dict.fromkeys(warning for recording in recordings for warning in recording.warnings):
        warn(warning)
    with progress_bar() as progress:
        sessions = rehearsal.rehearse(recordings, names, method=method, progress=progress)
    if as_json:
        print_json({"sessions": [session_json(session) for session in sessions]})
    else:
        rows = [[file.name, *session_cells(session)] for file, session in zip(files, sessions, strict=True)]
        print_table(["File", *SESSION_HEADER], rows)


def stream(
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE...]", help="With --replay.")] = None,
    replay: Annotated[
        bool, typer.Option("--replay", help="Play the files' trials, not synthetic EEG.")
    ] = False,
    imagery: Imagery = [],  # noqa: B006
    idle: Idle = [],  # noqa: B006
    name: Annotated[str, typer.Option(help="The stream's name.")] = "Reprise virtual patient",
    seconds: Annotated[float | None, typer.Option(min=1, help="Stop after this long.")] = None,
    network: Network = False,
) -> None:
    """Be an LSL amplifier that follows Reprise's cues, until Ctrl+C."""
    import random

    from app.virtual import read_with_cues
    from core.devices import lsl
    from core.devices.outlet import stream_patient
    from core.devices.replay import ReplayPatient
    from core.devices.synthetic import SyntheticPatient
    from core.devices.virtual import VirtualPatient
    from core.recording import CueNames

    if (replay or files) and not (replay and files and imagery and idle):
        raise RepriseError("To replay, give: --replay FILE... --imagery NAME --idle NAME")
    if not name.strip():
        raise RepriseError("A stream needs a name.")
    names = CueNames(tuple(imagery), tuple(idle))
    patient: VirtualPatient
    patient = (
        ReplayPatient(read_with_cues(files, names), names)
        if files
        else SyntheticPatient(day=random.randrange(2**31))
    )
    lsl.choose_scope(search_network=network)
    ready = f'Streaming "{name}": {len(patient.channels)} channels at {patient.rate:g} Hz. Ctrl+C stops it.'
    with suppress(KeyboardInterrupt):
        stream_patient(
            patient, name, seconds=seconds, ready=lambda: print(ready, file=sys.stderr, flush=True)
        )


def check_signal(
    name: Annotated[str, typer.Option("--stream", metavar="NAME", help="The LSL stream's name.")],
    seconds: Annotated[float, typer.Option(min=1, max=120, help="How long to listen.")] = 4,
    source_id: Annotated[str | None, typer.Option(help="Chooses between streams of one name.")] = None,
    network: Network = False,
    as_json: AsJson = False,
) -> None:
    """Check each electrode of an LSL stream."""
    from app.amplifiers import check_stream
    from core.devices import lsl
    from core.devices.streams import find_stream

    lsl.choose_scope(search_network=network)
    report = check_stream(find_stream(name, source_id=source_id), seconds)
    for warning in report.warnings:
        warn(warning)
    channels = report.check.channels
    if as_json:
        rows = [
            {
                "name": c.name,
                "ok": c.problem is None,
                "problem": c.problem,
                "rms_uv": c.rms_uv,
                "grade": c.grade,
            }
            for c in channels
        ]
        print_json({"rate": report.rate, "channels": rows, "warnings": report.warnings})
    else:
        cells = [[c.name, c.grade, f"{c.rms_uv:.1f}", c.advice] for c in channels]
        print_table(["Electrode", "Signal", "µV", "Advice"], cells, title=f"{name}, {report.rate:g} Hz")
