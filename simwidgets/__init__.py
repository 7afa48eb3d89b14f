"""Design and analyze simulation experiments.

The names in `__all__` are the public ones. Each is loaded on first use, so that a worker process
or a study with no charts never pays for Altair or ipywidgets.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simwidgets import designs, examples
    from simwidgets.advice import Advice
    from simwidgets.charts import plot
    from simwidgets.designs import Design
    from simwidgets.errors import InputError, Stopped
    from simwidgets.factors import Factor
    from simwidgets.files import read_table
    from simwidgets.metamodels import (
        Metamodel,
        compare,
        compare_fits,
        control_variates,
        fit,
        importance_sampling,
        variance_reduction,
    )
    from simwidgets.output import (
        Interval,
        compare_methods,
        compare_starts,
        confidence_interval,
        diagnose,
        forecast,
        joint_intervals,
        warm_up,
    )
    from simwidgets.procedures.allocation import allocate
    from simwidgets.procedures.optimization import optimize
    from simwidgets.procedures.run_length import run_to_precision
    from simwidgets.procedures.screening import screen
    from simwidgets.procedures.selection import select_best
    from simwidgets.results import Results
    from simwidgets.runs import ModelFailed, command, read_run_sheet, replay, run, write_run_sheet
    from simwidgets.study import Step, Study
    from simwidgets.widgets import (
        AliasViewer,
        DesignWizard,
        FactorEditor,
        MetamodelExplorer,
        OutputAnalyzer,
        RunLengthPlanner,
        StudyWizard,
    )

__version__ = "0.1.0"
__all__ = [
    "Advice",
    "AliasViewer",
    "Design",
    "DesignWizard",
    "Factor",
    "FactorEditor",
    "InputError",
    "Interval",
    "Metamodel",
    "MetamodelExplorer",
    "ModelFailed",
    "OutputAnalyzer",
    "Results",
    "RunLengthPlanner",
    "Step",
    "Stopped",
    "Study",
    "StudyWizard",
    "allocate",
    "command",
    "compare",
    "compare_fits",
    "compare_methods",
    "compare_starts",
    "confidence_interval",
    "control_variates",
    "designs",
    "diagnose",
    "examples",
    "fit",
    "forecast",
    "importance_sampling",
    "joint_intervals",
    "optimize",
    "plot",
    "read_run_sheet",
    "read_table",
    "replay",
    "run",
    "run_to_precision",
    "screen",
    "select_best",
    "variance_reduction",
    "warm_up",
    "write_run_sheet",
]

_HOMES = {
    "advice": ("Advice",),
    "errors": ("InputError", "Stopped"),
    "factors": ("Factor",),
    "results": ("Results",),
    "designs": ("Design",),
    "files": ("read_table",),
    "output": (
        "Interval",
        "compare_methods",
        "compare_starts",
        "confidence_interval",
        "diagnose",
        "forecast",
        "joint_intervals",
        "warm_up",
    ),
    "metamodels": (
        "Metamodel",
        "compare",
        "compare_fits",
        "control_variates",
        "fit",
        "importance_sampling",
        "variance_reduction",
    ),
    "runs": ("ModelFailed", "command", "read_run_sheet", "replay", "run", "write_run_sheet"),
    "procedures.allocation": ("allocate",),
    "procedures.optimization": ("optimize",),
    "procedures.run_length": ("run_to_precision",),
    "procedures.screening": ("screen",),
    "procedures.selection": ("select_best",),
    "study": ("Step", "Study"),
    "charts": ("plot",),
    "widgets": (
        "AliasViewer",
        "DesignWizard",
        "FactorEditor",
        "MetamodelExplorer",
        "OutputAnalyzer",
        "RunLengthPlanner",
        "StudyWizard",
    ),
}

if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> Any:
        if name in ("designs", "examples"):
            return importlib.import_module(f"{__name__}.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
