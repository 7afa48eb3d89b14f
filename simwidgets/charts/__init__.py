"""A result in, an Altair chart out. Each module registers its charts with `@draws`."""

from simwidgets.charts import (  # noqa: F401
    _designs,
    _metamodel,
    _metamodel_points,
    _metamodel_surfaces,
    _optimization,
    _output,
    _results,
    _run_length,
    _screening,
    _selection,
    _study,
)
from simwidgets.charts._base import kinds, plot
from simwidgets.charts._display import live_bundle

__all__ = ["kinds", "live_bundle", "plot"]
