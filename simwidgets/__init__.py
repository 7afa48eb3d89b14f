"""Design and analyze simulation experiments."""

import importlib
from typing import Any

from simwidgets.advice import Advice
from simwidgets.errors import InputError, Stopped
from simwidgets.factors import Factor
from simwidgets.results import Results

__version__ = "0.1.0"
__all__ = ["Advice", "Factor", "InputError", "Results", "Stopped"]

_PACKAGES = (
    "output files metamodels runs procedures.run_length procedures.allocation "
    "procedures.screening procedures.selection procedures.optimization study charts"
)
_WIDGETS = {
    "AliasViewer": "_alias_viewer",
    "DesignWizard": "_design_wizard",
    "FactorEditor": "_factor_editor",
    "MetamodelExplorer": "_metamodel_explorer",
    "OutputAnalyzer": "_output_analyzer",
    "RunLengthPlanner": "_run_length_planner",
    "StudyWizard": "_wizard",
}


def __getattr__(name: str) -> Any:
    if name in ("designs", "examples"):
        return importlib.import_module(f"simwidgets.{name}")
    if name in _WIDGETS:
        return getattr(importlib.import_module(f"simwidgets.widgets.{_WIDGETS[name]}"), name)
    problems = []
    for package in _PACKAGES.split() if not name.startswith("_") else ():
        try:
            module = importlib.import_module(f"simwidgets.{package}")
        except Exception as error:
            problems.append(f"{package}: {error!r}")
            continue
        if name in getattr(module, "__all__", ()):
            return getattr(module, name)
    raise AttributeError(f"simwidgets has no {name!r}. {problems}")
