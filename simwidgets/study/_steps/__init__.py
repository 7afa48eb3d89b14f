"""The ten steps, a module each.

`propose(context, **given)` fills in the defaults and spends no run. `perform(context, **decision)`
does the work. A module may also have `passed(context)`, which says why the step doesn't apply,
and `remedies(context, step)`.
"""

from typing import Any

from simwidgets.study._steps import (
    _conclusion,
    _experiment,
    _objective,
    _optimization,
    _pilot,
    _regression,
    _sample_size,
    _screening,
    _start_up,
    _terms,
)

MODULES: dict[int, Any] = {
    1: _pilot,
    2: _start_up,
    3: _sample_size,
    4: _screening,
    5: _objective,
    6: _terms,
    7: _experiment,
    8: _regression,
    9: _optimization,
    10: _conclusion,
}
