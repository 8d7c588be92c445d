"""The order of the cues in a run."""

import random
from itertools import groupby

from core.cues import Cue

LONGEST_STREAK = 3


def cue_order(imagery: int, idle: int, rng: random.Random) -> list[Cue]:
    """A random order in which the rarer class is spread over the whole run.

    The run is shuffled in blocks with two trials of the rarer class each, so one that is stopped early is
    still balanced. In a balanced run no class comes more than LONGEST_STREAK times in a row.
    """
    (few, rare), (many, common) = sorted([(idle, Cue.IDLE), (imagery, Cue.IMAGERY)])
    if not few:
        return [common] * many
    order: list[Cue] = []
    for first in range(0, few, 2):
        last = min(first + 2, few)
        block = [rare] * (last - first) + [common] * (many * last // few - many * first // few)
        rng.shuffle(block)
        while few == many and _longest_streak(order[-LONGEST_STREAK:] + block) > LONGEST_STREAK:
            rng.shuffle(block)
        order += block
    return order


def _longest_streak(cues: list[Cue]) -> int:
    return max(len(list(streak)) for _, streak in groupby(cues))
