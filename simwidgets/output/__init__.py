"""Output analysis: one series or sample in, an estimate with an interval out."""

from simwidgets.output._interval import Interval, t_interval

__all__ = ["Interval", "t_interval"]
