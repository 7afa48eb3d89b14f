from simwidgets.study._plan import STAGES

__all__ = ["STAGES"]
