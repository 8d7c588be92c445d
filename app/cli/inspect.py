"""`reprise-cli inspect`: what an import would read from a file."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.console import AsJson, print_json, print_table, warn
from core.signals.units import rms_uv
from storage.formats.recordings import SamplesMissing, read_recording


def inspect(
    file: Annotated[Path, typer.Argument(help="A recording in any supported format.")],
    as_json: AsJson = False,
) -> None:
    """Show what an import would read from a recording."""
    try:
        recording = read_recording(file)
        warnings, has_samples = list(recording.warnings), True
    except SamplesMissing as missing:
        recording = missing.header
        warnings, has_samples = [f"{missing} Only its header is shown.", *recording.warnings], False
    amplitude = rms_uv(recording.samples, recording.rate) if has_samples else None
    started = recording.started and recording.started.isoformat(timespec="seconds")
    for warning in warnings:
        warn(warning)
    if as_json:
        print_json(
            {
                "format": recording.format,
                "rate": recording.rate,
                "seconds": recording.seconds,
                "samples": len(recording.samples),
                "has_samples": has_samples,
                "started": started,
                "channels": list(recording.channels),
                "needs_montage": recording.needs_montage,
                "unit": recording.unit,
                "events": recording.event_counts(),
                "rms_uv": amplitude,
                "warnings": warnings,
            }
        )
        return
    facts = [
        ("Format", recording.format),
        ("Started", started.replace("T", " ") if started else "not stated"),
        ("Rate", f"{recording.rate:g} Hz"),
        ("Length", f"{recording.seconds:,.1f} s"),
        (f"Channels ({len(recording.channels)})", ", ".join(recording.channels)),
        ("Unit in the file", recording.unit),
        ("RMS at 8-35 Hz", "cannot be measured" if amplitude is None else f"{amplitude:.3g} µV"),
        ("Events", len(recording.events)),
    ]
    print_table(("File", file.name), facts)
    if recording.events:
        print_table(("Event", "Count"), recording.event_counts().items())
