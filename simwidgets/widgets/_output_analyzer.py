"""One series or its replications on screen: the cut, the diagnostics and the verdict."""

from collections.abc import Hashable
from typing import Any, Self

import traitlets

from simwidgets._checks import one_of, proportion
from simwidgets._code import call
from simwidgets.charts import plot
from simwidgets.output import (
    METHOD_NAMES,
    MIN_LENGTH,
    Interval,
    compare_methods,
    confidence_interval,
    diagnose,
    read_rows,
    warm_up,
)
from simwidgets.widgets._kit import (
    ChartView,
    Checkbox,
    Dropdown,
    Fold,
    NumberField,
    Panel,
    Problem,
    Slider,
    TableView,
    Tabs,
    Verdict,
    column,
    row,
    visible,
)
from simwidgets.widgets._output_source import Chosen, DataSource

_WORDS = ["autocorrelation", "batch means", "bias", "interval", "spectrum", "warm-up"]
_PAGES = ("Trace", "Bias and noise", "Autocorrelation", "Spectrum", "Methods")
_PAGES_OF_VIEW = {
    "interval": _PAGES,
    "pilot": ("Trace", "Autocorrelation", "Spectrum"),
    "cut": ("Trace", "Bias and noise"),
}
_LABELS = {
    "auto": "Automatic (suggested)",
    "arma": "ARMA",
    "replications": "Independent replications",
}


class OutputAnalyzer(Panel):
    """Look at simulation output, move its warm-up cut, and get an interval that can be trusted.

    `data` is a series, replications by time, or a DataFrame, of which `column` is analyzed and
    `times` may name the event times. With `method="replications"` it may be one value per
    replication. With no data, upload a file. `value` is the `Interval`, and `cut` is how many
    observations are deleted, None meaning that it is found automatically.

    >>> import numpy as np
    >>> waits = np.random.default_rng(1).exponential(size=2000)
    >>> analyzer = OutputAnalyzer(waits)
    >>> analyzer.cut = 100
    >>> analyzer.value == confidence_interval(waits, warm_up=100)
    True
    """

    cut = traitlets.CInt(None, allow_none=True)

    def __init__(
        self,
        data: Any = None,
        *,
        column: Hashable = None,
        times: Hashable = None,
        method: str = "auto",
        level: float = 0.95,
        cut: int | None = None,
    ) -> None:
        super().__init__("Output analysis", words=_WORDS)
        self._view, self._syncing = "interval", False
        self._data: Any = None
        self._options: dict[str, Any] = {}
        self._measure: dict[str, Any] = {}
        self._rows = 0
        self._make_controls(one_of("method", method, METHOD_NAMES), proportion("level", level))
        if data is not None:
            self._source.use(Chosen(data, self._name_of(data, "your_data")), column, times)
        self.cut = cut
        self.observe(self._cut_moved, "cut")
        self._take_data()

    def _make_controls(self, method: str, level: float) -> None:
        self._source = DataSource(self._data_changed)
        self._problem, self._verdict = Problem(), Verdict()
        self._charts = {page: ChartView() for page in _PAGES}
        self._table = TableView()
        pages = self._charts | {"Methods": column(self._charts["Methods"], self._table)}
        self._tabs = Tabs(pages, self._draw)
        self._slider = Slider("Delete the first", 0, 0, 1, step=1, on_change=self._slid)
        self._automatic = Checkbox("Find the cut automatically", True, on_change=self._toggled)
        self._cutting = row(self._slider, self._automatic, kind="sw-middle")
        self._wanted_method = method
        self._method = Dropdown("Method", [], on_change=self._method_chosen)
        self._level = NumberField("Level", level, on_change=self._refresh)
        self._quantile = NumberField("Quantile", placeholder="the mean", on_change=self._refresh)
        self._above = NumberField("Chance above", placeholder="a value", on_change=self._refresh)
        self._fold = Fold("Options", row(self._method, self._level, self._quantile, self._above))
        self._show(
            self._source, self._problem, self._verdict, self._tabs, self._cutting, self._fold
        )

    def _embed(self, view: str = "cut") -> Self:
        """`view` is "pilot" (trace, autocorrelation, spectrum), "cut" or "interval"."""
        self._view = view
        visible(self._source, False)
        visible(self._fold, view == "interval")
        self._refresh()
        return super()._embed()

    def _cut_moved(self, _: object) -> None:
        if not self._syncing:
            self._refresh()

    def _load(self, data: Any) -> None:
        """Take data after `_embed`, so that only the chart on show is drawn."""
        self._source.use(Chosen(data, self._name_of(data, "your_data")), None, None)
        visible(self._source, False)
        self._take_data()

    def _data_changed(self) -> None:
        self._syncing = True
        self.cut = None
        self._syncing = False
        self._take_data()

    def _take_data(self) -> None:
        """Offer the methods and cuts that the chosen data allow."""
        self._data, self._data_code = self._source.chosen()
        methods, self._rows, self._length = METHOD_NAMES, 0, 0
        if self._data is not None:
            with self._problem.catching():
                rows = read_rows(self._data)
                self._rows, self._length = len(rows), min(map(len, rows))
                if self._rows > 1 or self._length < MIN_LENGTH:
                    methods = ("replications",)
        labels = {_LABELS.get(name, name.replace("_", " ").capitalize()): name for name in methods}
        self._method.offer(labels, self._wanted_method)
        self._refresh()

    def _method_chosen(self) -> None:
        self._wanted_method = self._method.value
        self._refresh()

    def _slid(self) -> None:
        if not self._syncing:
            self.cut = round(self._slider.value)

    def _toggled(self) -> None:
        self.cut = None if self._automatic.value else round(self._slider.value)

    @property
    def _in_time(self) -> bool:
        """Whether the data have a course in time, and so a warm-up."""
        series = self._rows > 1 or self._method.value != "replications"
        return series and self._length >= MIN_LENGTH

    def _refresh(self) -> None:
        found, code = None, ""
        if self._data is not None and (numbers := self._numbers()) is not None:
            with self._problem.catching():
                found, code = self._estimate(numbers)
        self._publish(found, code)
        self._arrange(found)
        self._draw()

    def _numbers(self) -> dict[str, float] | None:
        """The options that were typed, or None if one of them is wrong."""
        numbers = {}
        fields = {"level": self._level, "quantile": self._quantile, "above": self._above}
        for name, field in fields.items():
            with field.problem.catching():
                if (value := field.number()) is not None:
                    numbers[name] = value if name == "above" else proportion(name, value)
        if numbers.get("level") == 0.95:
            del numbers["level"]
        return None if any(field.problem.text for field in fields.values()) else numbers

    def _estimate(self, numbers: dict[str, Any]) -> tuple[Interval, str]:
        method = {} if self._method.value == "auto" else {"method": self._method.value}
        self._options = {"warm_up": self.cut} if self.cut is not None and self._in_time else {}
        written = method | self._options | numbers
        if (times := self._source.chosen_times()) is not None:
            self._options["times"], written["times"] = times
        self._measure = numbers
        found = confidence_interval(self._data, **method, **self._options, **numbers)
        return found, call("sw.confidence_interval", self._data_code, **written)

    def _arrange(self, found: Interval | None) -> None:
        visible(self._tabs, found is not None)
        visible(self._cutting, self._in_time and self._view != "pilot")
        self._automatic.set_quietly(self.cut is None)
        self._syncing = True
        with self._slider.hold_sync():
            self._slider.high = max(self._length - MIN_LENGTH, 1)
            if found is not None:
                self._slider.value = found.deleted
            self._slider.readout = f"{round(self._slider.value):,} of {self._length:,}"
        absent = "Methods" if self._rows > 1 else "Bias and noise"
        pages = [page for page in _PAGES_OF_VIEW[self._view] if page != absent]
        self._tabs.offer(pages if self._in_time else pages[:1])
        self._syncing = False

    def _draw(self) -> None:
        """The verdict, and the one page that can be seen."""
        if self._syncing:
            return
        if self.value is None:
            self._verdict.show("Upload a file of simulation output." if self._data is None else "")
            return
        with self._problem.catching():
            page = self._tabs.selected
            self._charts[page].show(self._chart(page))

    def _chart(self, page: str) -> Any:
        interval, data, options = self.value, self._data, self._options
        if self._view == "interval" or not self._in_time:
            self._verdict.show(interval)
        if self._view == "pilot" or page in ("Autocorrelation", "Spectrum"):
            pilot = diagnose(data, method="auto" if self._in_time else "replications", **options)
            if self._view == "pilot":
                self._verdict.show(pilot)
            return plot(pilot, page.lower())
        if page == "Methods":
            methods = compare_methods(data, **options, **self._measure)
            self._table.show(methods._tables()[0])
            return plot(methods)
        plain = self._view == "interval" and self._rows == 1 and interval._trace is not None
        if plain or not self._in_time:
            return plot(interval)
        deleted = None if self._rows > 1 and self.cut is None else interval.deleted
        start = warm_up(data, deleted=deleted, times=options.get("times"))
        if self._view == "cut":
            self._verdict.show(start)
        return plot(start, "cut" if page == "Trace" else "bias")
