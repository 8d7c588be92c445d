"""Text as it is compared. Stored beside the original, since SQL's own case folding is not portable."""

import unicodedata


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def searchable(text: str) -> str:
    """Folded and without accents, so that typing `jose` finds `José`."""
    return "".join(c for c in unicodedata.normalize("NFD", folded(text)) if not unicodedata.combining(c))
