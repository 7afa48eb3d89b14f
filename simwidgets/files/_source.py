"""Getting a file's bytes, within limits that are checked before memory is taken."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias

from simwidgets._checks import unknown
from simwidgets.errors import InputError

Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 10_000_000
ZIP = b"PK\x03\x04"


def check_size(size: int, most: int, what: str = "bytes") -> None:
    if size > most:
        raise InputError(
            f"It is too large: the limit is {most:,} {what}. Save only the rows and columns that "
            "you need, or read it with pandas and pass the DataFrame."
        )


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"The path must be a file's name, such as 'runs.csv', not {path!r:.60}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises for a name like ~$a.xlsx)


def name_of(source: Source) -> str | None:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return str(name)[-200:] if isinstance(name, str | os.PathLike) else None


def read_source(source: Source) -> bytes:
    """The bytes of a path, an upload or an open file, taken out of a .gz or a .zip of one file."""
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(memoryview(source).nbytes, MAX_BYTES)
        content = bytes(source)
    elif hasattr(source, "read"):
        try:
            given = source.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"{error}. Give its path, or open it with mode 'rb'.") from None
        content = given.encode("utf-8", "replace") if isinstance(given, str) else given
    else:
        content = _read_path(as_path(source))
    check_size(len(content), MAX_BYTES)
    return _unpacked(content)


def _read_path(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("It is a folder. Name a file in it.")
        size = path.stat().st_size
        check_size(size, MAX_BYTES)
        with path.open("rb") as file:
            return file.read(size or MAX_BYTES + 1)  # A pipe has no size.
    except FileNotFoundError:
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {str(path.parent)!r}. Check the path.") from None
        raise unknown("file", path.name, sorted(p.name for p in path.parent.glob("*.*"))) from None
    except OSError as error:
        raise InputError(
            f"{error.strerror}. Check the path, and close the file if another program has it open."
        ) from None


@contextmanager
def unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise damaged(error) from None


def damaged(cause: object) -> InputError:
    return InputError(
        f"It is damaged, cut short or locked by a password ({str(cause)[:100]}). "
        "Save it again, with no password, as XLSX or CSV."
    )


def _unpacked(content: bytes) -> bytes:
    with unpacking():
        if content.startswith(b"\x1f\x8b"):
            # The size that the file states; the bounded read is for one that is wrong.
            check_size(int.from_bytes(content[-4:], "little"), MAX_BYTES, "bytes, unpacked")
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        elif content.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            members = [
                member
                for member in archive.infolist()
                if not member.filename.endswith("/") and not member.filename.startswith("__MACOSX")
            ]
            if len(members) == 1:
                check_size(members[0].file_size, MAX_BYTES, "bytes, unpacked")
                content = archive.open(members[0]).read(MAX_BYTES + 1)
    check_size(len(content), MAX_BYTES, "bytes, unpacked")
    return content
