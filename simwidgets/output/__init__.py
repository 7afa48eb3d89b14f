"""Output analysis: one series or sample in, an estimate with an interval out.

`diagnose` describes a pilot, `warm_up` finds the end of its start-up, `confidence_interval`
estimates, and `forecast` says how much more is needed. Nothing here runs a model.
"""

from simwidgets.output._confidence import METHOD_NAMES, confidence_interval
from simwidgets.output._data import MAX_VALUES, MIN_LENGTH, read_rows
from simwidgets.output._diagnostics import Diagnostics, diagnose
from simwidgets.output._forecast import (
    MIN_REPLICATIONS,
    NEAR_ZERO,
    Forecast,
    Goal,
    forecast,
    project,
    read_goal,
)
from simwidgets.output._interval import Interval, t_interval
from simwidgets.output._replications import replication_interval
from simwidgets.output._several import Intervals, compare_methods, joint_intervals
from simwidgets.output._starts import Starts, compare_starts
from simwidgets.output._thin import Trace
from simwidgets.output._warm_up import WarmUp, warm_up

__all__ = [
    "MAX_VALUES",
    "METHOD_NAMES",
    "MIN_LENGTH",
    "MIN_REPLICATIONS",
    "NEAR_ZERO",
    "Diagnostics",
    "Forecast",
    "Goal",
    "Interval",
    "Intervals",
    "Starts",
    "Trace",
    "WarmUp",
    "compare_methods",
    "compare_starts",
    "confidence_interval",
    "diagnose",
    "forecast",
    "joint_intervals",
    "project",
    "read_goal",
    "read_rows",
    "replication_interval",
    "t_interval",
    "warm_up",
]
