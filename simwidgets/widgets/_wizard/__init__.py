"""The ten-step wizard: a frame, a screen for each step, and the ways to start.

The state lives in the `Study`. A screen only gathers the arguments of its step's one call.
"""

from simwidgets.widgets._wizard._frame import StudyWizard

__all__ = ["StudyWizard"]
