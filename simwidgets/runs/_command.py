"""A program of any language as a model."""

import copy
import hashlib
import inspect
import keyword
import os
import shutil
import tempfile
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from simwidgets._checks import is_number, positive
from simwidgets._code import call
from simwidgets._text import quoted
from simwidgets.errors import InputError
from simwidgets.files import Options, as_path
from simwidgets.runs._command_output import read_responses
from simwidgets.runs._command_process import CommandFailed, run_program
from simwidgets.runs._command_text import Template, fill, placeholders
from simwidgets.runs._description import Description, Parameter

PathLike = str | os.PathLike[str]
_FOLDER = "{folder}"
_SUPPLIED = ("seed", "run_length")


def command(
    arguments: Sequence[PathLike | float],
    *,
    cwd: PathLike | None = None,
    template: PathLike | None = None,
    output: PathLike | None = None,
    responses: str | Sequence[str] | None = None,
    decimal: str | None = None,
    timeout: float | None = None,
    depends_on: Sequence[PathLike] = (),
) -> "Command":
    """Make a model of a program. Each run starts it once, with no shell in between.

    In the arguments, `{name}` stands for a factor's setting, `{seed}` for the run's seed, and
    `{folder}` for a scratch folder of the run's own. `template` is a file with such placeholders:
    it is filled in for each run, and `{input}` stands for the filled copy. The program runs in
    `cwd`, which is the present folder unless told, and may be "{folder}".

    The responses are read from what it prints, or from the file `output` in the scratch folder:
    a number, JSON, lines such as `wait = 3.2`, or a table. `responses` names those to keep, and
    `decimal` is as in `read_table`. After `timeout` seconds it is ended, with all that it started.

    A store gives old runs only while the program, the template, the files among the arguments and
    those in `depends_on` are unchanged.

    >>> import sys
    >>> double = command([sys.executable, "-c", "print(2 * {load})"])
    >>> double(load=0.4)
    0.8
    """
    return Command(arguments, cwd, template, output, responses, decimal, timeout, depends_on)


class Command:
    """What `command` returns: call it with a keyword for each placeholder."""

    _external = True

    def __init__(
        self,
        arguments: Any,
        cwd: PathLike | None,
        template: PathLike | None,
        output: PathLike | None,
        responses: Any,
        decimal: str | None,
        timeout: float | None,
        depends_on: Any,
    ) -> None:
        self._in_scratch = cwd == _FOLDER
        self._home = Path.cwd() if cwd is None or self._in_scratch else as_path(cwd).absolute()
        if not self._home.is_dir():
            raise InputError(f"There is no folder {str(cwd)!r} to run the command in. Check cwd=.")
        self._arguments = _checked_arguments(arguments)
        self._template = None if template is None else self._home / as_path(template)
        self._output = None if output is None else _checked_output(output)
        self._responses = None if responses is None else _texts("responses", responses)
        self._decimal = Options(decimal=decimal).decimal
        self._timeout = None if timeout is None else positive("timeout", timeout)
        self._depends_on = [self._home / as_path(p) for p in _texts("depends_on", depends_on)]
        self.__name__ = Path(self._arguments[0]).stem
        self._program()
        self._dependencies()
        self._names()
        if self._in_scratch:
            self._arguments = [self._anchored(argument) for argument in self._arguments]

    def __call__(self, /, **settings: Any) -> Any:
        template = self._read_template()
        names = self._names(template)
        if set(settings) != set(names):
            raise InputError(
                f"The command takes {', '.join(names) or 'no settings'}, and was given "
                f"{', '.join(settings) or 'none'}. Give a keyword for each placeholder."
            )
        with tempfile.TemporaryDirectory(
            prefix="simwidgets-", ignore_cleanup_errors=True
        ) as folder:
            values = {**settings, "folder": folder}
            if template is not None:
                values["input"] = str(Path(folder, template.name))
                template.write(Path(values["input"]), values)
            arguments = [str(self._program()), *(fill(a, values) for a in self._arguments[1:])]
            printed = run_program(
                arguments, folder if self._in_scratch else self._home, self._timeout
            )
            source: bytes | Path = printed
            if self._output is not None:
                source = Path(folder, fill(self._output, values))
                if not source.is_file():
                    raise CommandFailed(
                        f"{self.__name__} wrote no {self._output!r} in its scratch folder. Pass it "
                        f"'{_FOLDER}/{self._output}' as an argument, or give cwd='{_FOLDER}'."
                    )
            return read_responses(source, self._responses, self._decimal, set(settings))

    def __repr__(self) -> str:
        return self._source

    @property
    def __signature__(self) -> inspect.Signature:
        names = self._names()
        named = [name for name in names if name.isidentifier() and not keyword.iskeyword(name)]
        parameters = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in named]
        if len(named) < len(names):
            parameters.append(inspect.Parameter("__others", inspect.Parameter.VAR_KEYWORD))
        return inspect.Signature(parameters)

    @property
    def _description(self) -> Description:
        """Made anew each time, since the files may have been edited."""
        names = self._names()
        return Description(
            name=self.__name__,
            parameters=tuple(Parameter(name) for name in names if name not in _SUPPLIED),
            takes=tuple(name for name in _SUPPLIED if name in names),
            fingerprint=self._fingerprint(),
            needs_run_length="run_length" in names,
        )

    @property
    def _source(self) -> str:
        """The call that makes it again, from any folder."""
        return call(
            "sw.command",
            self._arguments,
            cwd=_FOLDER if self._in_scratch else self._home,
            template=self._template,
            output=self._output,
            responses=self._responses,
            decimal=self._decimal,
            timeout=self._timeout,
            depends_on=self._depends_on or None,
        )

    def _with_timeout(self, seconds: float) -> "Command":
        limited = copy.copy(self)
        limited._timeout = min(seconds, self._timeout or seconds)
        return limited

    def _read_template(self) -> Template | None:
        return None if self._template is None else Template.read(self._template)

    def _names(self, template: Template | None = None) -> list[str]:
        """The placeholders that a run must be given."""
        template = template or self._read_template()
        texts = [*self._arguments[1:], self._output or "", template.text if template else ""]
        ours = ("folder", "input") if template else ("folder",)
        names = dict.fromkeys(name for text in texts for name in placeholders(text))
        for name in ("rng", "streams", "point", "replication", "response", "Intercept"):
            if name in names:
                raise InputError(
                    f"A command can't be given {{{name}}}. Use {{seed}} for its random numbers and "
                    f"{_FOLDER} for its files, or write {{{{{name}}}}} to pass the text as it is."
                )
        if template and "input" not in names and "folder" not in names and not self._in_scratch:
            raise InputError(
                "Nothing tells the program where the filled-in template is. Put '{input}' among "
                f"the arguments, or give cwd='{_FOLDER}'."
            )
        return [name for name in names if name not in ours]

    def _program(self) -> Path:
        name = self._arguments[0]
        local = self._home / name
        found = shutil.which(local if Path(name).name != name else name)
        if found is not None:
            return Path(found).absolute()
        if os.path.isfile(local):  # noqa: PTH113 (pathlib raises for a name that is too long)
            cure = (
                f"Write './{name}' for the one in {str(self._home)!r}."
                if shutil.which(local)
                else "Make it executable, or put its interpreter first in the list."
            )
        elif " " in name:
            cure = "Give the program and each argument as an item of its own."
        else:
            cure = f"It is not on the PATH or in {str(self._home)!r}: give its full path."
        raise InputError(f"The program {quoted(name)} can't be started. {cure}")

    def _file_in(self, argument: str) -> tuple[str, Path | None]:
        """The file that an argument names, alone or as in --model=plant.alp, and what precedes."""
        option, equals, value = argument.partition("=")
        for before, name in (("", argument), (option + equals, value)):
            if name and os.path.isfile(self._home / name):  # noqa: PTH113
                return before, self._home / name
        return argument, None

    def _anchored(self, argument: str) -> str:
        """The argument with its file's full path, for a program that runs somewhere else."""
        before, file = self._file_in(argument)
        template = self._read_template()
        if file is None or file.name in (self._output, template and template.name):
            return argument
        return f"{before}{file}"

    def _dependencies(self) -> list[Path]:
        for path in self._depends_on:
            if not path.exists():
                raise InputError(f"There is no file {str(path)!r}. Check depends_on=.")
        groups = (sorted(p.rglob("*")) if p.is_dir() else [p] for p in self._depends_on)
        return [path for group in groups for path in group if path.is_file()]

    def _fingerprint(self) -> str:
        """Of what the files hold, not of where they are, so that a project can be moved."""
        template = self._read_template()
        parts: list[object] = [self._output, self._responses, self._decimal, self._in_scratch]
        parts += [self.__name__, _digest(self._program()), template and template.text]
        for before, file in map(self._file_in, self._arguments[1:]):
            parts.append((before, file and (file.name, _digest(file))))
        parts += [(path.name, _digest(path)) for path in self._dependencies()]
        return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _digest(path: Path) -> str:
    try:
        status = path.stat()
        # Clocks are too coarse to tell a quick edit, so only a large file is taken on trust.
        read = _hash if status.st_size > 10_000_000 else _hash.__wrapped__
        return read(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(
            f"Can't read {str(path)!r} to see whether it was edited: {error.strerror}. "
            "Make it readable."
        ) from None


@lru_cache(maxsize=64)
def _hash(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _checked_arguments(arguments: Any) -> list[str]:
    if not isinstance(arguments, list | tuple) or not arguments:
        raise InputError(
            "A command is a list of the program and its arguments, such as ['./sim', '--servers', "
            f"'{{servers}}'], not {arguments!r:.80}. No shell splits it for you."
        )
    texts = _texts("The command", [str(each) if is_number(each) else each for each in arguments])
    if placeholders(texts[0]):
        raise InputError(
            f"The program's own name, {texts[0]!r}, can't hold a placeholder. "
            "Start a script that chooses the program."
        )
    if shell := [text for text in texts if text in ("|", ">", ">>", "<", "&&", "2>&1")]:
        raise InputError(
            f"{shell[0]!r} means something only to a shell, and a command has none. Its printed "
            "output is read anyway; put anything more in a script, and start that."
        )
    return texts


def _texts(what: str, given: Any) -> list[str]:
    items = [given] if isinstance(given, str | os.PathLike) else given
    if isinstance(items, list | tuple) and all(isinstance(e, str | os.PathLike) for e in items):
        texts = [str(os.fspath(each)) for each in items]
        if not any("\0" in text for text in texts):
            return texts
    raise InputError(f"{what} must be a list of text, not {given!r:.80}.")


def _checked_output(output: PathLike) -> str:
    path = as_path(output)
    path = Path(*path.parts[1:]) if path.parts[:1] == (_FOLDER,) else path
    if path.anchor or ".." in path.parts or not path.parts:
        raise InputError(
            f"output must name a file in the run's scratch folder, such as 'out.csv', not "
            f"{str(output)!r}: anywhere else, one run could read another's results."
        )
    return path.as_posix()
