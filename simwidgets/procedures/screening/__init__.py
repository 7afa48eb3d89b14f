"""Finding the few factors that matter among many.

A plan lays out blocks of points; a trial replicates each until its effects are surely over or
under the threshold. Only `_screen` knows of models, so the rest can be checked on plain arrays.
"""

from simwidgets.procedures.screening._plan import SCREENING_METHODS
from simwidgets.procedures.screening._screen import ScreeningCost, screen, screening_cost
from simwidgets.procedures.screening._screening import Screening

__all__ = ["SCREENING_METHODS", "Screening", "ScreeningCost", "screen", "screening_cost"]
