"""Running a model until its mean is known to a given precision.

A terminating model gets more replications, and a steady-state one a longer run.
"""

from simwidgets.procedures.run_length._precision import Precision
from simwidgets.procedures.run_length._rules import RULES
from simwidgets.procedures.run_length._run import SeveralResponses, run_to_precision

__all__ = ["RULES", "Precision", "SeveralResponses", "run_to_precision"]
