"""The cards of a session's review: confusion counts, runs, the model and the recording."""

from collections import Counter
from itertools import groupby

from PySide6.QtWidgets import QFrame, QGridLayout

from app.history import History, Review
from core.decoding.methods import METHODS
from core.protocol.scoring import score
from core.protocol.trial import Stage
from core.session import Kind
from ui.charts.weights import WeightsChart
from ui.text import ending_name, score_line, tr
from ui.widgets.basics import STRETCH, Part, card, label


def stage_name(stage: Stage) -> str:
    names = {
        Stage.SCREENING: tr("Screening"),
        Stage.CALIBRATION: tr("Calibration"),
        Stage.THERAPY: tr("Therapy"),
    }
    return names.get(stage, tr("File"))


def trials_card(review: Review) -> QFrame:
    result, parts = review.session.score, list[Part]()
    if result.trials:
        cells: list[list[object]] = [
            ["", tr("Detected"), tr("Not detected")],
            [tr("Imagery cue"), result.hits, result.imagery - result.hits],
            [tr("Idle cue"), result.false_triggers, result.idle - result.false_triggers],
        ]
        grid = QGridLayout()
        for down, line in enumerate(cells):
            for across, cell in enumerate(line):
                grid.addWidget(label(str(cell), "" if down and across else "muted"), down, across)
        parts += [label(tr("Decisions"), "heading"), grid]
    parts.append(label(tr("Runs"), "heading"))
    for (stage, number), grouped in groupby(review.trials, key=lambda trial: (trial.stage, trial.run)):
        trials = list(grouped)
        said = score_line(score(trials)) if score(trials).trials else tr("{} trials").format(len(trials))
        parts.append(label(f"{stage_name(stage)} {number}: {said}", wrap=True))
    if voids := Counter(trial.void for trial in review.trials if trial.void):
        parts.append(label(tr("Void trials"), "heading"))
        parts += [label(f"{count} × {void.words}") for void, count in voids.most_common()]
    return card(*parts, STRETCH, spacing=5)


def model_card(review: Review, history: History) -> QFrame:
    session, parts = review.session, list[Part]()
    if model := review.model:
        info = METHODS.get(model.method)
        method = f"{info.title} [{model.method}]" if info else model.method
        share = tr(" Today's trials weigh r = {:.2f}, and past sessions the rest.")
        share = "" if model.r is None else share.format(model.r)
        chart = WeightsChart(most_bars=8)
        chart.draw(history.weights(model))
        parts += [label(tr("Detector"), "heading"), label(f"{method}.{share}", wrap=True), chart]
        parts += [
            label(tr("After trial {}: {}").format(c.after_trial, c.sentence), "muted", wrap=True)
            for c in review.choices
        ]
    facts = [
        tr("{}, {} electrodes at {:g} Hz.").format(session.source, len(session.channels), session.rate),
        tr("Left out: {}.").format(", ".join(session.left_out)) if session.left_out else "",
        tr("Imported by {}.").format(session.therapist)
        if session.kind is Kind.IMPORTED
        else tr("Protocol: {}. Therapist: {}. {}.").format(
            session.protocol.name, session.therapist, ending_name(session.ending)
        ),
    ]
    parts += [label(tr("Recording"), "heading"), label(" ".join(filter(None, facts)), wrap=True)]
    parts += [label(warning, "muted", wrap=True) for warning in session.warnings]
    return card(*parts, STRETCH, spacing=5)
