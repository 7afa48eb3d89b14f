"""The `simwidgets` command.

Each subcommand is a function that adds its arguments to a parser and returns the function that
carries it out. Its docstring is its help, and `_COMMANDS` lists them all.
"""

import argparse
import secrets
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from simwidgets import __version__
from simwidgets._checks import one_of, whole
from simwidgets.errors import InputError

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


_COMMANDS = {"lab": _lab, "new": _new}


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
