"""The `simwidgets` command.

Each subcommand is a function that adds its arguments to a parser and returns the function that
carries it out. Its docstring is its help, and `_COMMANDS` lists them all.
"""

import argparse
import importlib
import secrets
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from simwidgets import __version__
from simwidgets._checks import one_of, unknown, whole
from simwidgets.errors import InputError
from simwidgets.study import Study

__all__ = ["main"]

# An action returns its exit status, or None for success.
_Action = Callable[[argparse.Namespace], int | None]
_QUICK_START = "01-quick-start.ipynb"


def _notebooks() -> Path:
    """They are inside an installed package, and beside it in a checkout."""
    package = Path(__file__).parent
    inside = package / "notebooks"
    return inside if inside.is_dir() else package.parent / "notebooks"


def _copy_if_absent(source: Path, target: Path) -> bool:
    content = source.read_bytes()
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with target.open("xb") as file:
            file.write(content)
    except FileExistsError:
        return False
    return True


def _lab(parser: argparse.ArgumentParser) -> _Action:
    """Copy the tutorials to a folder, never over a file, and open JupyterLab there."""
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", default="simwidgets-lab", help="default: %(default)s"
    )
    parser.add_argument("--port", type=int, help="default: the first free one from 8888")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")

    def act(given: argparse.Namespace) -> None:
        try:
            from jupyterlab.labapp import LabApp
        except ImportError:
            raise InputError(
                "JupyterLab is not installed in this environment. Run: pip install jupyterlab"
            ) from None
        options = ["--no-browser"] if given.no_browser else []
        if given.port is not None:
            options.append(f"--port={whole('--port', given.port, least=0, most=65_535)}")
        folder = Path(given.folder).expanduser().resolve()
        _copy_tutorials(folder)
        options += [
            f"--ServerApp.root_dir={folder}",
            f"--LabApp.default_url=/lab/tree/{_QUICK_START}",
            # Whatever the user's settings say. The server runs in this process, so the token
            # is in no list of processes.
            f"--IdentityProvider.token={secrets.token_hex(24)}",
            "--allow-root",  # Containers often have no other user.
        ]
        server = LabApp.initialize_server(options)
        server.identity_provider.token_generated = True  # Or the printed address would hide it.
        server.start()

    return act


def _copy_tutorials(folder: Path) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder, or one to be made.")
    folder.mkdir(parents=True, exist_ok=True)
    shipped = _notebooks()
    for source in sorted(shipped.rglob("*")):
        parts = source.relative_to(shipped).parts
        hidden = any(part.startswith((".", "__")) for part in parts)
        if source.is_file() and parts[0] != "templates" and not hidden:
            _copy_if_absent(source, folder.joinpath(*parts))


def _new(parser: argparse.ArgumentParser) -> _Action:
    """Start a notebook from a template, never over a file."""
    templates = {path.stem: path for path in sorted(_notebooks().glob("templates/*.ipynb"))}
    parser.add_argument("name", metavar="NAME", help="the notebook to make; .ipynb is added")
    parser.add_argument(
        "--template",
        metavar="KIND",
        default="wizard",
        help=f"one of {', '.join(templates)} (default: %(default)s)",
    )

    def act(given: argparse.Namespace) -> None:
        source = templates[one_of("template", given.template, templates)]
        stem = given.name.removesuffix(".ipynb")
        if not stem.strip() or stem.endswith(("/", "\\", ".")):
            raise InputError(f"{given.name!r} names no notebook. Give a name such as my-study.")
        target = Path(f"{stem}.ipynb").expanduser()
        if not _copy_if_absent(source, target):
            raise InputError(f"{target} already exists. Choose another name.")
        print(f"Made {target}. Open it in JupyterLab.")

    return act


_MODEL_HELP = "the study's model, as module:function or path/to/file.py:function"


def _load_model(name: str) -> Any:
    place, _, function = name.rpartition(":")
    if not place or not function.isidentifier():
        raise InputError(f"--model must be like my_module:my_function, not {name!r}.")
    folder = Path(place).parent if place.endswith(".py") else Path()
    sys.path.insert(0, str(folder.absolute()))
    try:
        module = importlib.import_module(Path(place).stem if place.endswith(".py") else place)
    except Exception as error:
        raise InputError(f"{place} can't be imported: {type(error).__name__}: {error}") from None
    if not hasattr(module, function):
        raise unknown(f"function in {place}", function, (n for n in vars(module) if n[0] != "_"))
    return getattr(module, function)


def _open_study(given: argparse.Namespace, workers: int = 1) -> Study:
    """A model that differs from the study's would start it afresh, which is seldom meant."""
    saved = Study.open(given.study)
    if given.model is None:
        return saved
    study = Study.open(given.study, _load_model(given.model), workers=workers)
    if study != saved and saved._course.record.steps:
        raise InputError(
            f"{given.model} is not the model that {given.study} was made with: its code, or a "
            "helper or constant of it, differs. Give the same one, or start a new study."
        )
    return study


def _run(parser: argparse.ArgumentParser) -> _Action:
    """Carry a saved study on to its end, taking the suggestion at each step that is left."""
    parser.add_argument("study", metavar="STUDY", help="a .simstudy file")
    parser.add_argument("--model", required=True, metavar="MODULE:FUNCTION", help=_MODEL_HELP)
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument(
        "--goal",
        choices=("explore", "minimize", "maximize"),
        help="default: the study's own, or else explore",
    )

    def act(given: argparse.Namespace) -> None:
        study = _open_study(given, whole("--workers", given.workers))
        study.complete(*filter(None, [given.goal]))
        print(study.summary, *study.advice, sep="\n")

    return act


def _report(parser: argparse.ArgumentParser) -> _Action:
    """Write the report of a finished study. No run is made."""
    parser.add_argument("study", metavar="STUDY", help="a .simstudy file")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help=".ipynb or .html")
    parser.add_argument(
        "--model", metavar="MODULE:FUNCTION", help=f"{_MODEL_HELP}, for the report to carry"
    )

    def act(given: argparse.Namespace) -> None:
        study = _open_study(given)
        if study.steps[-1].status != "done":
            raise InputError(f"{study.summary} Finish it in the wizard, or with `simwidgets run`.")
        print(f"Wrote {study.report(given.output)}.")

    return act


def _verify(parser: argparse.ArgumentParser) -> _Action:
    """Run a report's code again, and exit with 1, naming them, if any numbers differ."""
    parser.add_argument("report", metavar="REPORT", help="a report's .ipynb file, which you trust")

    def act(given: argparse.Namespace) -> int:
        from simwidgets.reports import verify_report

        differences = verify_report(given.report)
        print(*differences or [f"{given.report} reruns to the same numbers."], sep="\n")
        return 1 if differences else 0

    return act


_COMMANDS = {"lab": _lab, "new": _new, "run": _run, "report": _report, "verify": _verify}


def main(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command line, and return its exit status.

    >>> main(["new", "first-try", "--template", "no such kind"])
    2
    """
    parser = argparse.ArgumentParser(
        prog="simwidgets", description="Design and analyze simulation experiments."
    )
    parser.add_argument("--version", action="version", version=f"simwidgets {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, define in _COMMANDS.items():
        command = commands.add_parser(name, help=define.__doc__, description=define.__doc__)
        command.set_defaults(act=define(command))
    parser.set_defaults(act=lambda _: parser.print_help())
    given = parser.parse_args(arguments)
    # A console or a pipe may lack the letters of users' names.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    try:
        return given.act(given) or 0
    except InputError as error:
        status, message = 2, str(error)
    except OSError as error:
        status = 1
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except KeyboardInterrupt as stop:
        status, message = 130, str(stop) or "Stopped."
    print(f"simwidgets: {message}", file=sys.stderr)
    return status
