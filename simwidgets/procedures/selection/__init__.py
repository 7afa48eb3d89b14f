"""Choosing the best of a few alternatives, with a promised probability of being right.

Each rule is a small class over arrays; `_race` feeds one with a model's runs.
"""

from simwidgets.procedures.selection._plan import SELECTION_METHODS, SelectionCost, selection_cost
from simwidgets.procedures.selection._select import select_best, select_with
from simwidgets.procedures.selection._selection import Selection

__all__ = [
    "SELECTION_METHODS",
    "Selection",
    "SelectionCost",
    "select_best",
    "select_with",
    "selection_cost",
]
