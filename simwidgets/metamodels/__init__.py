"""Results in, regression and comparisons out.

Every analysis here honors how the runs' random numbers were shared, and lets each point have its
own variance where the runs can show it. `_sample` boils results down to means and their noise,
`_estimators` turns those into coefficients, and the rest draws on the two.
"""

from simwidgets.metamodels._adjusted_means import (
    AdjustedMeans,
    control_variates,
    importance_sampling,
)
from simwidgets.metamodels._compare import Comparison, compare
from simwidgets.metamodels._compare_fits import FitComparison, compare_fits
from simwidgets.metamodels._fit import fit
from simwidgets.metamodels._lack_of_fit import LackOfFit
from simwidgets.metamodels._metamodel import Metamodel
from simwidgets.metamodels._predictions import Predictions
from simwidgets.metamodels._remedies import Remedy
from simwidgets.metamodels._surface import Canonical, Path
from simwidgets.metamodels._validation import Validation
from simwidgets.metamodels._variance_reduction import VarianceReduction, variance_reduction

__all__ = [
    "AdjustedMeans",
    "Canonical",
    "Comparison",
    "FitComparison",
    "LackOfFit",
    "Metamodel",
    "Path",
    "Predictions",
    "Remedy",
    "Validation",
    "VarianceReduction",
    "compare",
    "compare_fits",
    "control_variates",
    "fit",
    "importance_sampling",
    "variance_reduction",
]
