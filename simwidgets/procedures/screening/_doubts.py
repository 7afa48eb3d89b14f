"""What a finished screening has to say about how far it can be trusted."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from simwidgets._text import count, listing, quoted
from simwidgets.advice import Advice
from simwidgets.procedures.screening._blocks import Block
from simwidgets.procedures.screening._sparse import sparse_fit
from simwidgets.procedures.screening._trial import TRIES, Finding, Trial

MAX_PAIRED = 100  # Among more factors, too many pairs fit by chance.


def doubts(trial: Trial, names: Sequence[str], last: Sequence[Finding]) -> Iterator[Advice]:
    """`last` is each factor's last finding."""
    yield from _undecided(trial, names, last)
    yield from _wrong_signs(trial, names, last)
    yield from trial.advice
    layout = trial.layout
    if not layout.mirrored:
        message = (
            "There were no mirror runs, so an interaction of two factors can pass for the effect "
            "of a third, or hide it. With resolution=4 and twice the runs, it can't."
        )
        yield Advice("no_mirror_runs", "warning", message)
    elif designs := [block for block in trial.blocks if block.stage == 1 and len(block.groups) > 1]:
        yield from _interactions(trial, designs[0], names, last)
    if layout.many_level and layout.two_level and layout.backgrounds < layout.levels.max():
        message = (
            f"The other factors were tested at only {count(layout.backgrounds, 'level')} of "
            f"{quoted(names[int(layout.levels.argmax())])}, so one that matters only at another "
            "level is missed. If that may be so, screen again with that level in fixed=."
        )
        yield Advice("some_levels", "note", message)


def _undecided(trial: Trial, names: Sequence[str], last: Sequence[Finding]) -> Iterator[Advice]:
    open_ = [name for name, found in zip(names, last, strict=True) if is_open(found)]
    if not open_:
        return
    if any(block.replications >= TRIES and not block.alive.all() for block in trial.blocks):
        cause = "runs that always fail. Mend the model, or narrow the ranges"
    else:
        cause = f"the budget of {count(trial.budget, 'run')}. Raise the budget or the threshold"
    message = (
        f"It is not known whether {listing(open_)} {'matters' if len(open_) == 1 else 'matter'}, "
        f"because of {cause}. What is in doubt counts as important."
    )
    yield Advice("undecided", "unreliable", message)


def is_open(finding: Finding) -> bool:
    return finding.verdict in ("split", "undecided")


def _wrong_signs(trial: Trial, names: Sequence[str], last: Sequence[Finding]) -> Iterator[Advice]:
    wrong = [
        name
        for name, sign, found in zip(names, trial.layout.signs, last, strict=True)
        if sign and found.estimate + found.margin < -trial.threshold / 2
    ]
    # Signs matter only where factors were grouped by them.
    if wrong and any(block.grouped.any() for block in trial.blocks):
        message = (
            f"The response moves against the sign given for {listing(wrong)}. Wrong signs can "
            "cancel other effects and hide them. Correct the signs, leave out those that you are "
            "unsure of, and screen again."
        )
        yield Advice("wrong_sign", "unreliable", message)


def _interactions(
    trial: Trial, design: Block, names: Sequence[str], last: Sequence[Finding]
) -> Iterator[Advice]:
    """A point plus its mirror holds the interactions, and no main effect."""
    alone = {group[0]: place for place, group in enumerate(design.groups) if len(group) == 1}
    if not 2 <= len(alone) <= MAX_PAIRED or not design.alive.all():
        return
    assert design.columns is not None
    sums = np.nanmean(design.values, axis=1).reshape(trial.layout.backgrounds, 2, -1)
    sums = sums.mean(axis=(0, 1))

    def dropped(pair: tuple[int, int]) -> list[int]:
        return [factor for factor in pair if last[factor].verdict == "dropped"]

    # Of pairs that the design can't tell apart, those of important factors are the likeliest.
    pairs = sorted(combinations(alone, 2), key=lambda pair: len(dropped(pair)))
    left, right = np.array([[alone[factor] for factor in pair] for pair in pairs]).T
    columns = design.columns[: len(sums)]
    most = max(1, min(len(sums) // 3, 8))
    fit = sparse_fit(columns[:, left] * columns[:, right], sums, most=most, width=3)
    strong = [
        " with ".join(quoted(names[factor]) for factor in pairs[place])
        for place, effect in zip(fit.chosen, fit.effects, strict=True)
        if abs(effect) >= trial.threshold and dropped(pairs[place])
    ]
    if strong:
        message = (
            "A dropped factor has little effect on average, but a large one that changes with "
            f"another's level. The likeliest: {listing(strong, quote=False)}. To study that, keep "
            "both factors of the pair."
        )
        yield Advice("interaction", "warning", message)
