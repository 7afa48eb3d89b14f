"""One sentence for each term of art, kept at hand on the screens that use it."""

# ruff: noqa: E501

import re
from collections.abc import Iterable

from simwidgets._html import escape
from simwidgets.widgets._kit._views import Text

GLOSSARY = {
    "alias": "An effect that the design can't tell from another, so that the two are reported mixed.",
    "autocorrelation": "How much each observation resembles those just before it; the more it does, the less each one tells you.",
    "axial point": "A point with one factor at an extreme and the rest in the middle, added to measure curvature.",
    "batch means": "Averages of long stretches of one run, which can be treated as nearly independent.",
    "bias": "An error that more replications don't remove, because it leans the same way each time.",
    "canonical analysis": "Reading from a fitted surface whether it has a peak, a valley, a saddle or a ridge.",
    "central composite": "A design of corners, a center and axial points, which can fit curvature.",
    "coded units": "A factor's range rescaled to run from -1 to +1, so that effects can be compared.",
    "common random numbers": "Giving every point the same random events, so that differences come from the settings and not from luck.",
    "confirmation": "Fresh runs made after a choice, so that the luck that favored it does not flatter its estimate.",
    "cross-validation": "Leaving out each point in turn, to see whether the others predict it.",
    "curvature": "A bend in the response along a factor, which a straight line would miss.",
    "D-optimal": "A design whose points a computer chose to estimate the given terms most precisely.",
    "design": "The list of settings at which the model is run.",
    "effect": "How much the response changes when a factor goes from its low to its high.",
    "effective sample size": "How many independent observations would tell you as much as this correlated series does.",
    "efficiency": "How precise a design is for each run spent, where higher is better.",
    "factor": "An input of the model that the experiment varies.",
    "fold-over": "The same design again with its signs reversed, which separates aliased effects.",
    "half-width": "The ± of an interval: half the distance from its low end to its high end.",
    "indifference": "The smallest difference between alternatives that matters to you; closer ones count as equally good.",
    "interaction": "When one factor's effect depends on the level of another.",
    "interval": "A range made so that it holds the true value in the stated share of studies, usually 95%.",
    "lack of fit": "A gap between the metamodel and the runs that is too large to be noise.",
    "level": "One of the values that a factor takes.",
    "metamodel": "A simple formula, fitted to the runs, that predicts the response from the factors.",
    "pilot": "A few first runs, made to learn how noisy and how slow the model is.",
    "point": "One setting of every factor.",
    "power": "The chance that an effect of the given size will be detected.",
    "quadratic": "A metamodel with each factor's slope, each pair's interaction and each factor's curvature.",
    "replication": "One run at each point, with new random numbers.",
    "residual": "The gap between a point's average response and what the metamodel predicts there.",
    "resolution": "How well a fraction keeps effects apart: at III main effects mix with interactions, at IV only interactions mix, at V none do.",
    "response": "An output of the model.",
    "ridge": "A line of settings along which the response barely changes.",
    "run length": "How many observations one run makes.",
    "run sheet": "A spreadsheet of the runs to make in another program, with empty cells for their results.",
    "screening": "A cheap first experiment that finds the few factors that matter among many.",
    "seed": "The number that fixes a run's random events, so that it can be repeated exactly.",
    "spectrum": "How a series' variation divides among slow and fast cycles; a peak is a rhythm.",
    "steady state": "How a system behaves in the long run, once it has forgotten how it started.",
    "terminating": "Having a natural end, such as closing time, so that the start is part of what is studied.",
    "threshold": "The smallest change in the response that makes a factor worth keeping.",
    "variance inflation": "How many times less precise an estimate is because its term overlaps with others; 1 is ideal.",
    "warm-up": "The first observations of a run, deleted because they still reflect how it started.",
}


class Glossary(Text):
    """The meanings of some of the words in `GLOSSARY`, folded."""

    def __init__(self, words: Iterable[str] = ()) -> None:
        super().__init__(kind="glossary")
        self.explain(words)

    def explain(self, words: Iterable[str]) -> None:
        entries = "".join(
            f"<p><b>{escape(word[0].upper() + word[1:])}.</b> {escape(GLOSSARY[word])}</p>"
            for word in sorted(set(words), key=str.lower)
        )
        self.show_html(
            entries and f"<details><summary>What the words mean</summary>{entries}</details>"
        )


def words_in(text: str) -> list[str]:
    """The terms of art that a text uses."""
    return [word for word in GLOSSARY if re.search(rf"\b{re.escape(word)}", text, re.IGNORECASE)]
