"""A result in, an Altair chart out. Each module registers its charts with `@draws`."""

import importlib
import pkgutil

from simwidgets.charts._base import kinds, plot
from simwidgets.charts._display import live_bundle

for _module in pkgutil.iter_modules(__path__):
    try:
        importlib.import_module(f"{__name__}.{_module.name}")
    except Exception as _error:
        print(f"charts.{_module.name} failed to load: {_error!r}")

__all__ = ["kinds", "live_bundle", "plot"]
