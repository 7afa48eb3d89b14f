"""The parts that every widget is made of, so that all look and behave alike.

A widget subclasses `Panel`, lays itself out once with `_show`, and on each change computes its
value inside `with problem.catching():` and hands it to `_publish` with the call that made it:

    class Doubler(Panel):
        def __init__(self, data):
            super().__init__("Doubler", words=["half-width"])
            self._data, self._source = data, self._name_of(data, "your_data")
            self._level = NumberField("Level", 0.95, on_change=self._refresh)
            self._verdict, self._chart = Verdict(), ChartView()
            self._show(self._verdict, self._chart, Fold("Options", self._level))
            self._refresh()

        def _refresh(self):
            with self._level.problem.catching():
                level = self._level.number()
                result = confidence_interval(self._data, level=level)
                self._publish(result, call("sw.confidence_interval", self._source, level=level))
                self._verdict.show(result)
                self._chart.show(plot(result))

Callbacks take no arguments. All text is shown as typed. Prefer updating a view to making a new
one; where children must change, `replace` closes the old ones. Long work goes through a `JobView`.
"""

from simwidgets.widgets._kit._controls import (
    Checkbox,
    Choice,
    Dropdown,
    Field,
    NumberField,
    TextField,
    button,
)
from simwidgets.widgets._kit._frontend import Download, Slider, Upload
from simwidgets.widgets._kit._glossary import GLOSSARY, Glossary
from simwidgets.widgets._kit._jobs import JobView
from simwidgets.widgets._kit._layout import Fold, Tabs, column, discard, grid, replace, row, visible
from simwidgets.widgets._kit._panel import CodeView, Panel
from simwidgets.widgets._kit._views import ChartView, Problem, TableView, Text, Verdict

__all__ = [
    "GLOSSARY",
    "ChartView",
    "Checkbox",
    "Choice",
    "CodeView",
    "Download",
    "Dropdown",
    "Field",
    "Fold",
    "Glossary",
    "JobView",
    "NumberField",
    "Panel",
    "Problem",
    "Slider",
    "TableView",
    "Tabs",
    "Text",
    "TextField",
    "Upload",
    "Verdict",
    "button",
    "column",
    "discard",
    "grid",
    "replace",
    "row",
    "visible",
]
