"""Views over the core, for JupyterLab, made from `_kit`. There are no statistics here."""

from simwidgets.widgets._alias_viewer import AliasViewer
from simwidgets.widgets._design_wizard import DesignWizard
from simwidgets.widgets._factor_editor import FactorEditor
from simwidgets.widgets._metamodel_explorer import MetamodelExplorer
from simwidgets.widgets._output_analyzer import OutputAnalyzer
from simwidgets.widgets._run_length_planner import RunLengthPlanner
from simwidgets.widgets._wizard import StudyWizard

__all__ = [
    "AliasViewer",
    "DesignWizard",
    "FactorEditor",
    "MetamodelExplorer",
    "OutputAnalyzer",
    "RunLengthPlanner",
    "StudyWizard",
]
