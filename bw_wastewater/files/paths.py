"""Opening a user's file or archive, with a clear message when that fails.

The limits on size lie well above real use. They stop a damaged file from filling the memory.
Files that are read together stay in memory together, so they share the limits.
"""

import errno
import io
import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from bw_wastewater.errors import InputError, did_you_mean
from bw_wastewater.limits import in_proportion, more_memory

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 200_000_000
MAX_CELLS = 30_000_000
# A zip may unpack to this many times as much. A workbook's XML takes little memory for its size.
UNPACKED = 2.5
# The bytes and the cells of the tables that have been read so far.
_COUNTED = ContextVar[Counter[str]]("counted")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, SyntaxError)
_UNUSABLE = {
    errno.ELOOP: "its links lead round in a circle. Remove the link, or give another name.",
    errno.ENAMETOOLONG: "the name is too long for this system. Give a shorter one.",
}


def as_path(path: PathLike) -> Path:
    """Return a file name as a Path, with ~ expanded. Refuse a name that cannot be used."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{path!r:.60} is not a file name. Give the path of a file.")
    expanded = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises on "~$book.xlsx")
    try:
        expanded.stat()
    except OSError as error:
        if error.errno in _UNUSABLE:
            raise InputError(f"{str(path)[:100]}: {_UNUSABLE[error.errno]}") from None
    return expanded


def is_file_name(text: str) -> bool:
    """Return whether a text names a file, where it could also name a Brightway database.

    It does if the file exists, or if the text ends as a table file does, such as in ".csv".
    """
    endings = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".json")
    return text.lower().endswith(endings) or os.path.isfile(as_path(text))  # noqa: PTH113


def check_folder(path: PathLike) -> None:
    """Raise an error if the folder of a file to be written does not exist."""
    if not as_path(path).absolute().parent.is_dir():
        raise InputError(f"{path} cannot be written: its folder does not exist. Create it first.")


def read_bytes(path: PathLike, size: int | None = None) -> bytes:
    """Return the content of a file, or its first `size` bytes. An error says what to do."""
    file = as_path(path)
    try:
        with file.open("rb") as stream:
            # A pipe's size is not known in advance.
            data = stream.read(size or in_proportion(MAX_FILE_BYTES) + 1)
    except FileNotFoundError:
        beside = (other.name for other in file.parent.glob("*"))
        hint = did_you_mean(file.name, beside) or " Check the name and the folder."
        raise InputError(f"{path}: there is no such file.{hint}") from None
    except OSError as error:
        if isinstance(error, IsADirectoryError | PermissionError) and file.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.") from None
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its name and permissions, and close "
            "it in other programs."
        ) from None
    _check_bytes(len(data), str(path))
    return data


@contextmanager
def counting() -> Iterator[None]:
    """Let the files that are read in a block share the limits, and forget them at its end."""
    token = _COUNTED.set(Counter(_COUNTED.get({})))
    try:
        yield
    finally:
        _COUNTED.reset(token)


def _check_bytes(size: float, where: str, times: float = 1) -> None:
    if size > (most := in_proportion(times * MAX_FILE_BYTES)):
        mend = f"Split it, or keep only the part that you need. {more_memory()}"
        raise InputError(f"{where} is over the limit of {most // 10**6} MB. {mend}")


def count_bytes(size: int, where: str) -> None:
    """Count the bytes of a file, and refuse it if they pass the limit."""
    counted = _COUNTED.get(Counter[str]())
    _check_bytes(counted["bytes"] + size, f"{where}, with the files read before it,")
    counted["bytes"] += size


def check_cells(rows: int, columns: int, where: str, share: float = 1) -> None:
    """Refuse a table that has too many cells to hold in memory, beside those counted before."""
    most = in_proportion(share * MAX_CELLS)
    if (before := _COUNTED.get(Counter[str]())["cells"]) + rows * columns > most:
        others = f" with the {before:,} cells read before it" * bool(before)
        raise InputError(
            f"{where} spans {rows:,} rows and {columns:,} columns, which{others} is over the limit "
            f"of {most:,} cells. Delete stray cells far from it, or split it. {more_memory()}"
        )


def count_cells(rows: int, columns: int, where: str, share: float = 1) -> None:
    """Check and count the cells of a sheet. A short row needs as much memory as five cells."""
    check_cells(rows, columns := max(columns, 5), where, share)
    _COUNTED.get(Counter[str]())["cells"] += rows * columns


@contextmanager
def open_zip(data: bytes, where: str) -> Iterator[zipfile.ZipFile]:
    """Open a zip archive or a workbook. Refuse one that is too large, locked or damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            _check_bytes(size, f"{where}, unpacked,", UNPACKED)
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise InputError(f"{where} is protected by a password. Save it without one.")
            yield archive
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{where} is damaged ({error}). Download or save it again.") from None


def read_member(archive: zipfile.ZipFile, name: str, size: int | None = None) -> bytes:
    """Return one file of an archive, or its first `size` bytes."""
    with archive.open(name) as stream:
        return stream.read(size or archive.getinfo(name).file_size + 1)  # the size may be false
