"""Writing a file so that it is either whole or untouched."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from core.errors import RepriseError

PARTIAL_SUFFIX = ".partial"


def create_private(path: Path) -> None:
    """Create an empty file that only its owner can read, unless it exists."""
    if not path.exists():  # Closing a second descriptor would drop SQLite's POSIX locks on the file.
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))


def sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut. Windows and some network drives cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a private scratch file beside `target`, which takes its place if the block succeeds."""
    scratch = target.parent / f".{secrets.token_hex(8)}{PARTIAL_SUFFIX}"
    try:
        create_private(scratch)
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        scratch.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        raise RepriseError(f"Cannot write {target}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_whole(target: Path, content: bytes) -> None:
    with replacing(target) as scratch:
        scratch.write_bytes(content)
