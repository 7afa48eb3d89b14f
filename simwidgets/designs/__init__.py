"""Which settings to run, and how good that choice is.

Each kind of design is a function from factors to a `Design`. `recommend` chooses among them, and
`Design.evaluate` and `compare` judge them.
"""

from simwidgets.designs._comparison import DesignComparison, compare
from simwidgets.designs._composite import central_composite
from simwidgets.designs._d_optimal import d_optimal
from simwidgets.designs._design import Design, from_frame
from simwidgets.designs._evaluation import Evaluation
from simwidgets.designs._factorial import full_factorial, one_at_a_time, rechtschaffner
from simwidgets.designs._fractional import fractional_factorial
from simwidgets.designs._plackett_burman import plackett_burman
from simwidgets.designs._recommend import Candidate, Recommendation, recommend
from simwidgets.designs._recommend import augmented as augmented  # For the study; not public.
from simwidgets.designs._sampled import latin_hypercube, random
from simwidgets.designs._supersaturated import supersaturated
from simwidgets.designs._three_level import box_behnken, definitive_screening
from simwidgets.designs._weighted import WeightedDesign, d_optimal_weights

__all__ = [
    "Candidate",
    "Design",
    "DesignComparison",
    "Evaluation",
    "Recommendation",
    "WeightedDesign",
    "box_behnken",
    "central_composite",
    "compare",
    "d_optimal",
    "d_optimal_weights",
    "definitive_screening",
    "fractional_factorial",
    "from_frame",
    "full_factorial",
    "latin_hypercube",
    "one_at_a_time",
    "plackett_burman",
    "random",
    "rechtschaffner",
    "recommend",
    "supersaturated",
]
