"""A study as the Python that makes it."""

from simwidgets._code import Code, call, literal
from simwidgets.study._course import Course


def opening_code(course: Course, model: str, path: str | None = None) -> str:
    """The lines that make `study`, before any step. `model` is an expression for the model."""
    setup = course.setup
    opening = call(
        "sw.Study",
        Code(model),
        *([Code("factors")] if setup.factors else []),
        response=setup.response,
        path=path,
        seed=setup.seed,
        fixed=dict(setup.fixed) or None,
        timeout=setup.timeout,
    )
    factors = f"factors = {literal(list(setup.factors))}\n" if setup.factors else ""
    return f"{factors}study = {opening}"


def steps_code(course: Course) -> list[str]:
    return [step.code for step in course.steps if step.status == "done"]
