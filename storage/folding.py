"""Text as it is compared. Stored beside the original, since SQL's own case folding is not portable."""

import unicodedata

_STROKED = str.maketrans("łøđħ\N{LATIN SMALL LETTER DOTLESS I}", "lodhi")
"""Letters that Unicode does not take apart."""


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def searchable(text: str) -> str:
    """Folded and without accents, so that typing `jose` finds `José`."""
    apart = unicodedata.normalize("NFD", folded(text)).translate(_STROKED)
    return "".join(c for c in apart if not unicodedata.combining(c))
