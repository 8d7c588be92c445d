"""A session's result in figures, and a screening's verdict."""

from PySide6.QtWidgets import QHBoxLayout

from app.clinic import Clinic
from app.history import override_eligibility, review
from core.protocol.scoring import percent
from core.session import Kind, Session
from ui.text import duration, override_words, tr
from ui.widgets.basics import button, row
from ui.widgets.dialogs import ask_text
from ui.widgets.notices import Banner, Tile


def result_tiles(session: Session) -> QHBoxLayout:
    score, tally, visit = session.score, session.tally, session.kind is Kind.VISIT
    tiles = []
    if score.accuracy is not None:
        tiles += [
            Tile(
                tr("Hit rate"),
                percent(score.hit_rate),
                tr("{} of {} imagery trials").format(score.hits, score.imagery),
            ),
            Tile(
                tr("False triggers"),
                percent(score.false_trigger_rate),
                tr("{} of {} idle trials").format(score.false_triggers, score.idle),
            ),
        ]
    if visit:
        dose = tr("{} trials, after {} of calibration").format(
            tally.therapy_trials, duration(tally.calibration_s)
        )
        tiles.append(Tile(tr("Therapy"), duration(tally.therapy_s), dose))
    tiles.append(
        Tile(
            tr("Void trials"),
            str(tally.void_trials),
            tr("of {} in all").format(tally.all_trials),
        )
    )
    return row(
        (Tile.of_score(score, "{}" if visit else tr("{}, cross-validated")), 5),
        *((tile, 3) for tile in tiles),
    )


class EligibilityBanner(Banner):
    """Shown for a screening only."""

    def __init__(self, clinic: Clinic, session: Session) -> None:
        self.override = button(tr("Override…"), self._ask)
        super().__init__(self.override)
        self._clinic, self._session = clinic, session
        if session.kind is Kind.SCREENING:
            self._explain()

    def _explain(self) -> None:
        session, mark = self._session, f"{self._session.protocol.eligible_above:.1%}"
        if session.override is not None:
            message = override_words(session)
        elif session.passed is None:
            message = tr("No result: there were too few trials. Screen again.")
        elif session.passed:
            message = tr("Eligible: the accuracy is above {}.").format(mark)
            if not session.score.above_chance:
                message += tr(" With so few trials, though, chance could reach it too.")
        else:
            message = tr(
                "Not eligible: the accuracy is not above {}. You can screen again, or override this."
            ).format(mark)
        self.say(message, "good" if session.eligible else "warning")

    def _ask(self) -> None:
        eligible = not self._session.eligible

        def save(reason: str) -> None:
            override_eligibility(self._clinic, self._session, eligible, reason)
            self._session = review(self._clinic, self._session.id, viewed=False).session
            self._explain()

        verb = tr("Mark as eligible") if eligible else tr("Mark as not eligible")
        ask_text(
            self, tr("Override the screening"), tr("Your reason is stored with the screening."), verb, save
        )
