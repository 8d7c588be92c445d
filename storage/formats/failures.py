"""Turning whatever goes wrong with a file that comes in into one line that names it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.errors import RepriseError

_MOST_DETAIL_CHARACTERS = 160


@contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    try:
        yield
    except RepriseError as error:
        line = " ".join(f"Cannot read {path.name}. {error}".splitlines())
        error.args = (line.encode(errors="replace").decode(),)  # It may quote bytes that are no letters.
        raise
    except MemoryError as error:
        raise RepriseError(f"Cannot read {path.name}. It does not fit in this computer's memory.") from error
    except Exception as error:  # The libraries raise every kind of error on damaged files, even Exception.
        if isinstance(error, OSError) and error.strerror:
            cause = f"{error.strerror}."
        else:
            detail = " ".join(str(error).split())[:_MOST_DETAIL_CHARACTERS] or type(error).__name__
            cause = f"It is damaged, cut off, or not what its name says ({detail})."
        raise RepriseError(f"Cannot read {path.name}. {cause}") from error
