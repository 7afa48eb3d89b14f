"""The interval methods for one series, one to a file. A new method is a file and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from simwidgets.output._estimate import Estimate, Request
from simwidgets.output._methods._arma import arma
from simwidgets.output._methods._auto import auto
from simwidgets.output._methods._autoregressive import autoregressive
from simwidgets.output._methods._batch_means import batch_means
from simwidgets.output._methods._overlapping import overlapping_batch_means
from simwidgets.output._methods._regenerative import regenerative
from simwidgets.output._methods._spectral import spectral
from simwidgets.output._methods._standardized import standardized_time_series
from simwidgets.output._methods._weighted import weighted_batch_means


class Method(NamedTuple):
    estimate: Callable[[Request], Estimate]
    variants: tuple[str, ...] = ()  # The first is the default.
    takes_batches: bool = False


METHODS = {
    "auto": Method(auto),
    "batch_means": Method(batch_means, ("von_neumann", "mechanic_mckay"), takes_batches=True),
    "overlapping_batch_means": Method(overlapping_batch_means, takes_batches=True),
    "weighted_batch_means": Method(weighted_batch_means, takes_batches=True),
    "regenerative": Method(regenerative, ("jackknife", "classical")),
    "autoregressive": Method(autoregressive),
    "arma": Method(arma),
    "spectral": Method(spectral, takes_batches=True),
    "standardized_time_series": Method(
        standardized_time_series, ("pooled", "area"), takes_batches=True
    ),
}
