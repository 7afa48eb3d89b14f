"""Which settings to run, and how good that choice is.

Each function takes factors and returns a `Design`. `recommend` chooses among them.
"""

from simwidgets.designs._composite import central_composite
from simwidgets.designs._design import Design, from_frame
from simwidgets.designs._factorial import full_factorial, one_at_a_time, rechtschaffner
from simwidgets.designs._fractional import fractional_factorial

__all__ = [
    "Design",
    "central_composite",
    "fractional_factorial",
    "from_frame",
    "full_factorial",
    "one_at_a_time",
    "rechtschaffner",
]
