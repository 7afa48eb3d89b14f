"""The screen before step 1: which of the model's parameters vary, and over what."""

from collections.abc import Callable

from simwidgets._checks import positive, whole
from simwidgets.study import Study
from simwidgets.widgets._factor_editor import FactorEditor
from simwidgets.widgets._kit import Fold, NumberField, column, row


class FactorsScreen:
    def __init__(self, study: Study, on_change: Callable[[], object]) -> None:
        self._study, course = study, study._course
        setup = course.setup
        self.editor = FactorEditor(course.model)._embed()
        if setup.factors:
            self.editor._load(setup.factors, dict(setup.fixed))
        elif course.model is None:
            self.editor._add()
        self.editor.observe(lambda _: on_change(), "code")
        workers = course.workers if isinstance(course.workers, int) else None
        self._fields = {
            "seed": NumberField("Seed", setup.seed, on_change=on_change),
            "workers": NumberField("Runs at a time", workers, on_change=on_change),
            "timeout": NumberField(
                "Most seconds for a run", setup.timeout, placeholder="no limit", on_change=on_change
            ),
        }
        options = Fold("Options", row(*self._fields.values()))
        self.view = column(self.editor, options)

    def _options(self) -> dict[str, float | None] | None:
        """None while one of them is wrong."""
        checks: dict[str, Callable[[str, float], float]] = {
            "seed": lambda label, value: whole(label, value, least=0),
            "workers": whole,
            "timeout": positive,
        }
        options = {}
        for name, field in self._fields.items():
            with field.problem.catching():
                value = field.number()
                options[name] = None if value is None else checks[name](field.label.text, value)
        return options if len(options) == len(checks) else None

    @property
    def ready(self) -> bool:
        return self._options() is not None and bool(self.editor.value)

    def accept(self) -> None:
        course, options = self._study._course, self._options() or {}
        course.workers = int(options["workers"]) if options["workers"] else course.workers
        course.change_setup(seed=options["seed"] or 0, timeout=options["timeout"])
        # The editor has no cell for a list or a dict, nor a row for a name it doesn't know.
        plain = {each.name for each in course.setup.description.parameters}
        varied = {factor.name for factor in self.editor.value}
        unseen = {
            name: value
            for name, value in course.setup.fixed.items()
            if name not in varied and (name not in plain or isinstance(value, list | dict))
        }
        self._study.set_factors(self.editor.value, fixed=self.editor._fixed | unseen)
