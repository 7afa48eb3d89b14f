"""Results in, regression and comparisons out.

Every analysis here honors how the runs' random numbers were shared, and lets each point have its
own variance where the runs can show it.
"""

from simwidgets.metamodels._fit import fit
from simwidgets.metamodels._lack_of_fit import LackOfFit
from simwidgets.metamodels._metamodel import Metamodel
from simwidgets.metamodels._predictions import Predictions
from simwidgets.metamodels._surface import Canonical, Path

__all__ = ["Canonical", "LackOfFit", "Metamodel", "Path", "Predictions", "fit"]
