"""The report of a whole course."""

from collections.abc import Sequence
from statistics import median

from app.history import History
from app.physiology import Trend
from app.reports import charts, rhythms, wording
from app.reports.blocks import Axis, Block, Body, Note, Paragraph, Section, Table, Tile, Tiles
from app.reports.selection import counted_sessions
from app.reports.session import verdict
from app.reports.wording import NOTHING, counted, day, minutes, signed
from core.course import VISITS_AT_CHANCE, Course
from core.outcomes import SCALES, change_from_baseline
from core.protocol.scoring import percent
from core.session import Session

MOST_THERAPISTS_NAMED = 3
MOST_ROWS_KEPT_TOGETHER = 12
_METHOD = (
    "In a visit, each trial is decided before the detector learns from it. Screenings and imports are "
    "cross-validated. A visit without idle trials has only a hit rate."
)


def course_body(history: History, trend: Trend, *, identified: bool) -> Body:
    sessions, course = counted_sessions(history), history.course
    blocks: list[Block] = [Paragraph(_summary(course, sessions), "lead")]
    if course.visits:
        blocks.append(Tiles(_tiles(course)))
    if moments := [*(s.started for s in sessions), *(outcome.day for outcome in history.outcomes)]:
        axis = charts.time_axis(moments)
        blocks += [*_progress(course, sessions, axis), *_outcomes(history, axis)]
    if trend.points:
        blocks.append(Section("Brain rhythms", rhythms.trend_blocks(trend), whole=True))
    if sessions:
        blocks.append(Section("Sessions", [_table(history, sessions)]))
    if apart := [session for session in history.sessions if session.id not in {s.id for s in sessions}]:
        why = (
            "These are the patient's own recordings, so they are kept apart from the sessions above."
            if apart[0].origin.real
            else "The EEG of these sessions is not the patient's own. They are in none of the figures above."
        )
        listed: list[Block] = [Paragraph(why, "small"), _table(history, apart)]
        blocks.append(Section("Sessions not counted", listed, whole=len(apart) <= MOST_ROWS_KEPT_TOGETHER))
    if identified and (notes := _notes(history)):
        blocks.append(Section("Notes", notes))
    facts = wording.patient_facts(history.patient, identified=identified)
    facts.append(wording.hand_fact(history.patient.affected_side))
    if identified and sessions:
        facts += [("Therapist", _therapists(sessions)), ("Protocol", course.protocol.name)]
    span = " to ".join(dict.fromkeys(day(session.started) for session in sessions[:1] + sessions[-1:]))
    method = " ".join([_METHOD, wording.SCORING, *([rhythms.METHOD] if trend.points else [])])
    return Body(
        "Course report", span, wording.origin_mark(sessions), facts, blocks, method if sessions else ""
    )


def _summary(course: Course, sessions: Sequence[Session]) -> str:
    if not sessions:
        return "No session has been held yet."
    said = []
    if screening := course.screening:
        if screening.score.accuracy is not None:
            said.append(f"Screening gave an accuracy of {wording.accuracy_words(screening.score)}.")
        said.append(verdict(screening))
    if not course.visits:
        return " ".join([*said, "No therapy has been given yet."])
    said.append(f"Therapy was given in {counted(len(course.visits), 'visit')} ({course.planned} planned).")
    if scores := [visit.score for visit in course.visits if visit.score.accuracy is not None]:
        above = sum(score.above_chance for score in scores)
        said.append(f"Accuracy was better than chance in {above} of {counted(len(scores), 'scored visit')}.")
    if unscored := len(course.visits) - len(scores):
        said.append(f"There is no accuracy for {counted(unscored, 'visit')} without idle or imagery trials.")
    if course.at_chance:
        said.append(f"None of the last {VISITS_AT_CHANCE} scored visits was better than chance.")
    return " ".join(said)


def _tiles(course: Course) -> list[Tile]:
    visits = course.visits
    done = f"{len(visits)} of {course.planned}" if len(visits) <= course.planned else str(len(visits))
    tiles = [Tile("Visits", done, f"Latest on {day(visits[-1].started)}")]
    if (latest := visits[-1].score).accuracy is not None:
        tiles.append(wording.accuracy_tile("Latest accuracy", latest))
    elif latest.imagery:
        detail = f"{latest.hits} of {latest.imagery} imagery trials\nNo idle trials"
        tiles.append(Tile("Latest hit rate", percent(latest.hit_rate), detail))
    trials = sum(visit.tally.therapy_trials for visit in visits)
    therapy_s = sum(visit.tally.therapy_s for visit in visits)
    calibration_s = median(visit.tally.calibration_s for visit in visits)
    return [
        *tiles,
        Tile("Therapy", f"{minutes(therapy_s)} min", f"{counted(trials, 'trial')} in all"),
        Tile("Calibration", f"{minutes(calibration_s)} min", "Median per visit"),
    ]


def _progress(course: Course, sessions: Sequence[Session], axis: Axis) -> list[Block]:
    drawn = []
    if any(session.score.accuracy is not None for session in sessions):
        drawn.append(charts.accuracy_chart(sessions, axis))
    if course.visits:
        drawn += [charts.rate_chart(course.visits, axis), charts.dose_chart(course.visits, axis)]
    return [Section("Progress", drawn)] if drawn else []


def _outcomes(history: History, axis: Axis) -> list[Block]:
    drawn, rows = [], []
    for key, scale in SCALES.items():
        if scores := sorted((o for o in history.outcomes if o.scale == key), key=lambda o: o.day):
            drawn.append(charts.outcome_chart(scale, scores, axis))
            for outcome in scores:
                change = change_from_baseline(outcome, scores)
                unit = scale.unit.removesuffix("s") if change in (1, -1) else scale.unit
                words = "Baseline" if change is None else f"{signed(change)} {unit}"
                rows.append(
                    [scale.title if outcome is scores[0] else "", day(outcome.day), outcome.value, words]
                )
    table = Table(["Scale", "Date", "Score", "Change from baseline"], rows, 2)
    return [Section("Outcome scores", [*drawn, table])] if rows else []


def _table(history: History, sessions: Sequence[Session]) -> Table:
    rows = [
        [
            f"{session.number}. {wording.session_name(history, session)}",
            day(session.started),
            *wording.score_cells(session.score),
            minutes(session.tally.calibration_s) if session.tally.calibration_s else NOTHING,
            minutes(session.tally.therapy_s) if session.tally.therapy_s else NOTHING,
        ]
        for session in sessions
    ]
    scores = [title.replace(" ", "\n", 1) for title in wording.SCORE_HEADER]
    return wording.filled_table(["Session", "Date", *scores, "Calibration\n(min)", "Therapy\n(min)"], rows)


def _therapists(sessions: Sequence[Session]) -> str:
    names = list(dict.fromkeys(session.therapist for session in reversed(sessions) if session.therapist))
    more = len(names) - MOST_THERAPISTS_NAMED
    return "\n".join(names[:MOST_THERAPISTS_NAMED] + ([f"and {more} more"] if more > 0 else [])) or NOTHING


def _notes(history: History) -> list[Block]:
    typed = [("About the patient", history.patient.notes)]
    for session in history.sessions:
        label = f"{wording.session_name(history, session)}, {day(session.started)}"
        typed += [
            (label, session.notes),
            (f"{label}: reason for the judgement on eligibility", session.override_reason),
            (f"{label}: reason for not calibrating with it", session.excluded),
        ]
    return [Note(label, text) for label, text in typed if text.strip()]
