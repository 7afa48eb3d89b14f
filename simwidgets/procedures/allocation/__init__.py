"""Spending more runs where the response is noisier, so that all the means are equally precise."""

from simwidgets.procedures.allocation._allocate import allocate

__all__ = ["allocate"]
