"""Searching for the best settings of a noisy model, and confirming them on fresh runs.

Each method is a function of `Trials`, which hides the runner, the budget and the factors' units.
`_optimize` runs one within each qualitative alternative, chooses among them, and confirms.
"""

from simwidgets.procedures.optimization._budget import Budgets, budgets
from simwidgets.procedures.optimization._methods import METHODS
from simwidgets.procedures.optimization._optimize import optimize
from simwidgets.procedures.optimization._optimum import Optimum, Search

__all__ = ["METHODS", "Budgets", "Optimum", "Search", "budgets", "optimize"]
