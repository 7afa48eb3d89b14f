"""The exceptions that users meet."""


class InputError(ValueError):
    """Something given can't be used. The message names the cause and the cure.

    >>> import simwidgets as sw
    >>> sw.Factor("load", 0.9, 0.5)
    Traceback (most recent call last):
    simwidgets.errors.InputError: Factor 'load' has its low (0.9) above its high (0.5). Swap them.
    """


class Stopped(KeyboardInterrupt):
    """Work was ended by Ctrl-C or a Stop button. `partial` holds what was finished, or None.

    >>> Stopped("Stopped after 12 runs.").partial is None
    True
    """

    def __init__(self, message: str = "Stopped.", partial: object = None) -> None:
        super().__init__(message)
        self.partial = partial
