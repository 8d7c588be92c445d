"""The report of one screening, visit or imported session."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from app.history import History, Review
from app.physiology import NoPhysiology, Physiology
from app.reports import rhythms, wording
from app.reports.blocks import Block, Body, Columns, Note, Pair, Paragraph, Section, Table, Tile, Tiles
from app.reports.charts import trial_chart
from app.reports.wording import counted, minutes
from core.decoding.methods import METHODS
from core.protocol.scoring import percent, score
from core.protocol.trial import Stage, Trial
from core.session import FATIGUE, Ending, Kind, ModelChoice, Session

MOST_SOURCES_NAMED = 4

_TITLES = {Kind.SCREENING: "Screening report", Kind.VISIT: "Visit report", Kind.IMPORTED: "Imported session"}
_UNFINISHED = {
    Ending.RUNNING: "This session has not been closed. The figures cover the trials stored so far.",
    Ending.STOPPED: "This session was stopped early. The figures cover the trials that were finished.",
    Ending.INTERRUPTED: "This session was interrupted. The figures cover the trials that were finished.",
}


def session_body(
    history: History, review: Review, physiology: Physiology | NoPhysiology, *, identified: bool
) -> Body:
    session = review.session
    blocks: list[Block] = []
    if session.ending in _UNFINISHED:
        blocks.append(Paragraph(_UNFINISHED[session.ending], "caution"))
    blocks += [Paragraph(_summary(session), "lead"), Tiles(_tiles(session))]
    if trials := review.trials:
        drawn = [trial_chart(trials)] if session.score.trials else []
        blocks.append(Section("Runs and trials", [*drawn, _runs(trials), *_void_reasons(trials)]))
    if review.model:
        blocks.append(Section("Detector", _detector(history, review.model, review.choices[-1])))
    method = [_method(session), wording.SCORING]
    if isinstance(physiology, Physiology):
        shown = rhythms.session_blocks(physiology)
        method.append(rhythms.METHOD)
    else:
        shown = [Paragraph(str(physiology), "small")]
    blocks.append(Section("Brain rhythms", shown, whole=True))
    if notes := _notes(session, identified):
        blocks.append(Section("Notes", notes))
    visit = history.visit_number(session)
    planned = f" of {history.course.planned}" if (visit or 0) <= history.course.planned else ""
    place = f"Visit {visit}{planned}  ·  " if visit else ""
    return Body(
        _TITLES[session.kind],
        f"{place}Session {session.number}  ·  {wording.day(session.started)}, {session.started:%H:%M}",
        wording.origin_mark([session]),
        _facts(history, session, identified),
        blocks,
        " ".join(method),
    )


def verdict(screening: Session) -> str:
    mark = f"{100 * screening.protocol.eligible_above:g}%"
    words = {
        True: f"That is above the mark of {mark} for eligibility.",
        False: f"That is not above the mark of {mark} for eligibility.",
        None: "",
    }[screening.passed]
    if screening.override is not None:
        words += f" The therapist judged the patient {'eligible' if screening.override else 'not eligible'}."
    return words.strip()


def _summary(session: Session) -> str:
    result, tally = session.score, session.tally
    said = []
    if session.kind is Kind.VISIT:
        said.append(
            f"The patient did {counted(tally.therapy_trials, 'therapy trial')} "
            f"in {minutes(tally.therapy_s)} min."
            if tally.therapy_trials
            else "No therapy trial was finished, so there is no result."
        )
    if result.accuracy is not None:
        judged = "better than" if result.above_chance else "within reach of"
        said.append(f"The accuracy of telling imagery from idle was {judged} chance:")
        said.append(f"{wording.accuracy_words(result)}.")
    elif result.imagery:
        said.append(
            f"Imagery was detected in {result.hits} of {counted(result.imagery, 'trial')}, a hit rate of "
            f"{percent(result.hit_rate)}. With no idle trials, it cannot be told whether that is better than "
            "chance."
        )
    elif result.idle:
        said.append("There was no valid imagery trial to score.")
    elif session.kind is not Kind.VISIT:
        said.append(f"No accuracy was established from its {counted(tally.valid_trials, 'valid trial')}.")
    if session.kind is Kind.SCREENING:
        said.append(verdict(session))
    return " ".join(said).strip()


def _tiles(session: Session) -> list[Tile]:
    result, tally = session.score, session.tally
    tiles = [wording.accuracy_tile("Accuracy", result)] if result.accuracy is not None else []
    if result.imagery:
        tiles.append(
            Tile("Hit rate", percent(result.hit_rate), f"{result.hits} of {result.imagery} imagery trials")
        )
    if result.idle:
        detail = f"{result.false_triggers} of {result.idle} idle trials"
        tiles.append(Tile("False triggers", percent(result.false_trigger_rate), detail))
    if session.kind is Kind.VISIT:
        detail = f"{counted(tally.therapy_trials, 'trial')}\nCalibration: {minutes(tally.calibration_s)} min"
        return [*tiles, Tile("Therapy", f"{minutes(tally.therapy_s)} min", detail)]
    if session.eligible is None:
        return [*tiles, Tile("Valid trials", str(tally.valid_trials), f"{tally.void_trials} void")]
    by = "By the screening's result" if session.override is None else "By the therapist's judgement"
    return [*tiles, Tile("Eligible", "Yes" if session.eligible else "No", by)]


def _facts(history: History, session: Session, identified: bool) -> list[Pair]:
    facts = wording.patient_facts(history.patient, identified=identified)
    facts.append(wording.hand_fact(session.side or history.patient.affected_side))
    if identified:
        facts += [("Therapist", session.therapist or wording.NOTHING), ("Protocol", session.protocol.name)]
    return [*facts, ("EEG", f"{len(session.used_channels)} electrodes, {session.rate:.5g} Hz")]


def _runs(trials: Sequence[Trial]) -> Table:
    rows = []
    for (stage, run), grouped in groupby(trials, lambda trial: (trial.stage, trial.run)):
        name = "Calibration" if stage is Stage.CALIBRATION else f"Run {run}"
        rows.append(_run_row(name, list(grouped)))
    scored = [trial for trial in trials if trial.stage is not Stage.CALIBRATION]
    if len({trial.run for trial in scored}) > 1:
        rows.append(_run_row("All runs", scored))
    return wording.filled_table(["", "Void", *wording.SCORE_HEADER], rows)


def _run_row(name: str, trials: Sequence[Trial]) -> list[str]:
    void = sum(bool(trial.void) for trial in trials)
    return [name, str(void), str(len(trials) - void), *wording.score_cells(score(trials))[1:]]


def _void_reasons(trials: Sequence[Trial]) -> list[Block]:
    reasons = Counter(trial.void.words for trial in trials if trial.void)
    listed = "; ".join(f"{words} ({count})" for words, count in reasons.most_common())
    return [Paragraph(f"Void trials: {listed}.", "small")] if reasons else []


def _detector(history: History, model: ModelChoice, last: ModelChoice) -> list[Block]:
    words = [model.sentence, *([last.sentence] if last is not model and last.near_chance else [])]
    method = METHODS[model.method].title if model.method in METHODS else model.method
    words.append(f"Method: {method}.")
    if model.r is not None:
        words.append(f"Today's trials weigh r\u00a0=\u00a0{model.r:.2f}, and past sessions the rest.")
    weights = sorted(history.weights(model), key=lambda named: -named[1])
    if len(weights) > MOST_SOURCES_NAMED:
        rest = weights[MOST_SOURCES_NAMED - 1 :]
        weights[MOST_SOURCES_NAMED - 1 :] = [(f"{len(rest)} more", sum(weight for _, weight in rest))]
    said = Paragraph(" ".join(words))
    if not weights:
        return [said]
    return [Columns([said, Table(["Past session", "Weight"], [[n, percent(w)] for n, w in weights])])]


def _notes(session: Session, identified: bool) -> list[Block]:
    notes: list[Block] = []
    if session.fatigue is not None:
        notes.append(Paragraph(f"Fatigue: {session.fatigue} of {FATIGUE[1]}."))
    if session.excluded:
        notes.append(Paragraph("This session is not used to calibrate later ones."))
    typed = {
        "Therapist's notes": session.notes,
        "Reason for the judgement on eligibility": session.override_reason,
        "Reason for not calibrating with it": session.excluded,
        "Warnings about the recording": "\n".join(session.warnings),
    }
    return notes + [Note(label, text) for label, text in typed.items() if identified and text.strip()]


def _method(session: Session) -> str:
    protocol = session.protocol
    decided = (
        "Each trial was decided before the detector learnt from it; calibration trials are not scored."
        if session.kind is Kind.VISIT
        else "Trials were decided by cross-validation (CSP and LDA, fitted inside each fold)."
    )
    task = "an attempted" if protocol.task == "attempt" else "an imagined"
    left_out = f" Electrodes left out: {', '.join(session.left_out)}." if session.left_out else ""
    stored = f" Stored by Reprise {session.software}." if session.software else ""
    return (
        f"The task was {task} movement, read from {protocol.window_start_s:g} to {protocol.window_end_s:g} s "
        f"after the cue. {decided}{left_out}{stored}"
    )
