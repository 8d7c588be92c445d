"""The charts of trials, scores and outcomes, and the axes that all charts use."""

import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time

from app.reports.blocks import Axis, Chart, Series
from app.reports.wording import signed
from core.cues import Cue
from core.outcomes import Outcome, Scale
from core.protocol.trial import Trial
from core.session import Kind, Session

MOST_DATE_TICKS = 7
MOST_LABELLED_DAYS = 300
"""A longer axis gives the year too."""

_PERCENT = Axis(0, 100, [(level, f"{level}%") for level in range(0, 101, 25)])
_NOON = time(12)


def round_ticks(low: float, high: float, most: int) -> range:
    """Whole numbers in steps of 1, 2 or 5 times a power of ten, which take in `low` and `high`."""
    least = max(1, (high - low) / most)
    power = 10 ** math.floor(math.log10(least))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= least)
    return range(math.floor(low / step) * step, math.ceil(high / step) * step + 1, step)


def change_axis(values: Iterable[float], unit: str = "%") -> Axis:
    shown = [-10, 10, *values]
    ticks = round_ticks(min(shown), max(shown), 5)
    return Axis(ticks[0], ticks[-1], [(tick, signed(tick) + unit) for tick in ticks])


def days(when: date) -> float:
    """A place on the time axis."""
    moment = when if isinstance(when, datetime) else datetime.combine(when, _NOON)
    return moment.toordinal() + (moment.hour * 60 + moment.minute) / 1440 - 0.5


def time_axis(moments: Sequence[date], most_ticks: int = MOST_DATE_TICKS) -> Axis:
    first, last = min(m.toordinal() for m in moments), max(m.toordinal() for m in moments)
    step = max(1, math.ceil((last - first) / (most_ticks - 1)))
    step = step if step < 5 else 7 * math.ceil(step / 7)
    ticks = [date.fromordinal(number) for number in range(first, last + 1, step)]
    pattern = "%b %Y" if last - first > MOST_LABELLED_DAYS else "%b"
    margin = max(0.6, 0.03 * (last - first))
    return Axis(first - margin, last + margin, [(days(t), f"{t.day} {t:{pattern}}") for t in ticks])


def trial_chart(trials: Sequence[Trial]) -> Chart:
    """Of the trials that were decided, and the void ones among them."""
    decided = [trial for trial in trials if trial.detected is not None]
    stages = {trial.stage for trial in decided}
    shown = [trial for trial in trials if trial.stage in stages]
    first, last = shown[0].number, shown[-1].number

    def points(cue: Cue, *, detected: bool) -> list[tuple[float, float]]:
        return [
            (t.number, 100 * (t.probability or 0)) for t in decided if (t.cue, t.detected) == (cue, detected)
        ]

    steps = [(t.number + edge, 100 * (t.threshold or 0)) for t in decided for edge in (-0.5, 0.5)]
    ticks = [(tick, str(tick)) for tick in round_ticks(first, last, 10) if first <= tick <= last]
    series = [
        Series("dashed", "muted", steps, "Threshold"),
        Series("circle", "accent", points(Cue.IMAGERY, detected=True), "Hit"),
        Series("ring", "amber", points(Cue.IMAGERY, detected=False), "Miss"),
        Series("square", "muted", points(Cue.IDLE, detected=False), "Correctly idle"),
        Series("box", "amber", points(Cue.IDLE, detected=True), "False trigger"),
        Series("cross", "red", [(t.number, 0) for t in shown if t.void], "Void"),
    ]
    return Chart("Probability of imagery", Axis(first - 1, last + 1, ticks, "Trial"), _PERCENT, series, 36)


def accuracy_chart(sessions: Sequence[Session], axis: Axis) -> Chart:
    scored = [(days(s.started), s.kind, s.score) for s in sessions if s.score.accuracy is not None]

    def points(kind: Kind) -> list[tuple[float, float]]:
        return [(at, 100 * (score.accuracy or 0)) for at, its, score in scored if its is kind]

    intervals = [(at, *(100 * end for end in score.interval or ())) for at, _, score in scored]
    series = [
        Series("whisker", "pale", intervals, "95% interval"),
        Series("dash", "amber", [(at, 100 * (score.chance or 0)) for at, _, score in scored], "Chance level"),
        Series("line", "accent", points(Kind.VISIT)),
        Series("circle", "accent", points(Kind.VISIT), "Visit"),
        Series("diamond", "ink", points(Kind.SCREENING), "Screening"),
        Series("square", "muted", points(Kind.IMPORTED), "Import"),
    ]
    return Chart("Accuracy", axis, _PERCENT, series, 42)


def rate_chart(visits: Sequence[Session], axis: Axis) -> Chart:
    hits = [(days(v.started), 100 * rate) for v in visits if (rate := v.score.hit_rate) is not None]
    false = [(days(v.started), 100 * r) for v in visits if (r := v.score.false_trigger_rate) is not None]
    series = [
        *joined("circle", "accent", hits, "Hit rate (imagery trials)"),
        *joined("ring", "amber", false, "False triggers (idle trials)"),
    ]
    return Chart("Hit rate and false triggers", axis, _PERCENT, series, 26)


def dose_chart(visits: Sequence[Session], axis: Axis) -> Chart:
    points = [(days(visit.started), visit.tally.therapy_trials) for visit in visits]
    ticks = round_ticks(0, max(trials for _, trials in points), 3)
    up = Axis(0, ticks[-1], [(tick, str(tick)) for tick in ticks])
    return Chart("Therapy trials per visit", axis, up, [Series("bar", "pale", points)], 16)


def outcome_chart(scale: Scale, outcomes: Sequence[Outcome], axis: Axis) -> Chart:
    top = len(scale.values) - 1
    ticks = range(top + 1) if top < 10 else (0, top // 3, 2 * top // 3, top)
    up = Axis(0, top, [(tick, scale.values[tick]) for tick in ticks])
    points = [(days(outcome.day), outcome.rank) for outcome in outcomes]
    title = f"{scale.title} ({'higher' if scale.higher_is_better else 'lower'} is better)"
    return Chart(title, axis, up, joined("circle", "green", points), 20)


def joined(mark: str, colour: str, points: Sequence[tuple[float, float]], label: str = "") -> list[Series]:
    return [Series("line", colour, points), Series(mark, colour, points, label)]
