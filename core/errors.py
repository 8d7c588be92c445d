"""Errors whose message is fit to show to a therapist."""


class RepriseError(Exception):
    """Something that the user can put right. The message names the cause, on one line."""


class Cancelled(RepriseError):
    """Raised by a progress callback to abandon long work."""

    def __init__(self) -> None:
        super().__init__("Cancelled. Nothing was changed.")
