"""Getting runs made: the model contract, random numbers, workers, the store, other simulators.

`run` serves users and `Runner` serves the procedures. Both look for each run in the `Store` before
making it, and a run's random numbers follow from what it is, never from when or where it is made.
"""

from simwidgets.runs._absent import AbsentModel, Request, RunsNeeded
from simwidgets.runs._command import command
from simwidgets.runs._database import StoreError
from simwidgets.runs._description import Description, Model, Parameter, describe
from simwidgets.runs._failures import ModelFailed
from simwidgets.runs._run import design_points, replay, run
from simwidgets.runs._runner import Runner
from simwidgets.runs._sheet import read_run_sheet, write_run_sheet
from simwidgets.runs._sheet_layout import save_sheet, sheet_table
from simwidgets.runs._sheet_reading import FilledSheet, read_sheet
from simwidgets.runs._source import ModelSource, model_source
from simwidgets.runs._store import Store, StoreLike
from simwidgets.runs._workers import Workers

__all__ = [
    "AbsentModel",
    "Description",
    "FilledSheet",
    "Model",
    "ModelFailed",
    "ModelSource",
    "Parameter",
    "Request",
    "Runner",
    "RunsNeeded",
    "Store",
    "StoreError",
    "StoreLike",
    "Workers",
    "command",
    "describe",
    "design_points",
    "model_source",
    "read_run_sheet",
    "read_sheet",
    "replay",
    "run",
    "save_sheet",
    "sheet_table",
    "write_run_sheet",
]
