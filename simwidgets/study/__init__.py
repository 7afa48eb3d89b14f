"""Khorshid's ten steps: what was decided, why, and what comes next.

`Study` is what users hold. Its `Course` knows which steps stand, and each step is a module of
`_steps`. The file holds decisions and runs; results are worked out again from those.
"""

from simwidgets.study import _sheets as sheets
from simwidgets.study._context import Context, Proposal, Remedy
from simwidgets.study._course import Course, file_name
from simwidgets.study._plan import STAGES, Stage
from simwidgets.study._script import opening_code, steps_code
from simwidgets.study._step import Step, step_code
from simwidgets.study._steps import MODULES
from simwidgets.study._steps._conclusion import Conclusion
from simwidgets.study._study import Study

__all__ = [
    "MODULES",
    "STAGES",
    "Conclusion",
    "Context",
    "Course",
    "Proposal",
    "Remedy",
    "Stage",
    "Step",
    "Study",
    "file_name",
    "opening_code",
    "sheets",
    "step_code",
    "steps_code",
]
