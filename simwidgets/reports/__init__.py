"""A study in, a notebook out: reports, their verification, and the templates."""

from simwidgets.reports._verify import verify_report
from simwidgets.reports._write import write_reports

__all__ = ["verify_report", "write_reports"]
