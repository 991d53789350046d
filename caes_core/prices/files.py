"""Load paths, folders, open files, zips and gzip files into memory as `PriceFile`s."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from caes_core.prices import limits
from caes_core.prices.limits import Allowance, LimitError, check_limit
from caes_core.support.errors import PriceError

SUFFIXES = (".csv", ".tsv", ".txt", ".xml", ".xlsx", ".xlsm", ".parquet", ".zip", ".gz")
_GZIP = b"\x1f\x8b"
_ZIP_FAILURES = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class PriceFile:
    """An upload or pasted text. The name only labels it: the content decides how it is read."""

    name: str
    content: bytes = field(repr=False)


def price_files_in(folder: Path | str) -> dict[str, Path]:
    """The files in a folder and its subfolders that may hold prices, by their path within it.

    Hidden folders and links to folders are not entered, so a loop of links is harmless.
    """

    def refuse(error: OSError) -> None:
        raise PriceError(f"The folder {error.filename} cannot be read: {error.strerror}. Check the path.")

    top, found = Path(folder).expanduser(), {}
    for parent, folders, names in os.walk(top, onerror=refuse):
        folders[:] = [name for name in folders if not _is_system_file(name)]
        for path in (Path(parent, name) for name in names if not _is_system_file(name)):
            if path.suffix.lower() in SUFFIXES and os.path.isfile(path):  # noqa: PTH113 (never raises)
                found[path.relative_to(top).as_posix()] = path
    return dict(sorted(found.items()))


def gather(files: Iterable[Any], allowance: Allowance) -> Iterator[tuple[PriceFile, bool]]:
    """Yield each file, and whether the user named it directly (True) or it was in a folder or zip (False)."""
    for given in files:
        if isinstance(given, list | tuple | Iterator) and not hasattr(given, "read"):
            yield from gather(given, allowance)
        elif isinstance(given, str | os.PathLike) and os.path.isdir(given):  # noqa: PTH112 (never raises)
            paths = price_files_in(Path(given))
            if not paths:
                raise PriceError(f"The folder {given} has no price file. Add a {', '.join(SUFFIXES)} file.")
            check_limit(f"The folder {given}", len(paths), limits.MAX_FILES, "files")
            members = (PriceFile(name, _read_path(path)) for name, path in paths.items())
            yield from ((file, False) for file, _ in gather(members, allowance))
        else:
            file = _load(given)
            check_limit(file.name, len(file.content), limits.MAX_FILE_BYTES, "bytes")
            allowance.spend(file.name, files=1, size=len(file.content))
            yield from _unpack(file, allowance, depth=0)


def _load(given: Any) -> PriceFile:
    if isinstance(given, PriceFile):
        name, content = given.name, given.content
    elif isinstance(given, str | os.PathLike):
        name, content = Path(given).name, _read_path(Path(given))
    elif hasattr(given, "read"):
        name, content = Path(str(getattr(given, "name", "the table"))).name, _read_stream(given)
    else:
        raise PriceError(f"Prices cannot be read from {type(given).__name__}. Give a path or an open file.")
    return PriceFile(name, content.encode(errors="replace") if isinstance(content, str) else bytes(content))


def _read_path(path: Path) -> bytes:
    if "\n" in str(path):
        raise PriceError("Text was given where a path belongs. Wrap it in io.StringIO.")
    try:
        with path.expanduser().open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_limit(path.name, size, limits.MAX_FILE_BYTES, "bytes")
            return stream.read(size or limits.MAX_FILE_BYTES + 1)  # a pipe has no size
    except LimitError:
        raise
    except (FileNotFoundError, RuntimeError, ValueError):
        raise PriceError(f"There is no file {path}. Check the path.") from None
    except OSError as error:
        raise PriceError(f"{path} cannot be read: {error.strerror}. Check it, or close it elsewhere.") from None


def _read_stream(stream: Any) -> Any:
    try:
        if getattr(stream, "seekable", bool)():
            stream.seek(0)  # an upload is read again after each question
        return stream.read(limits.MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise PriceError(f"The open file cannot be read ({error}). Give its path instead.") from None


def _unpack(file: PriceFile, allowance: Allowance, depth: int) -> Iterator[tuple[PriceFile, bool]]:
    if file.content.startswith(_GZIP):
        file = _gunzip(file, allowance)
    members = []
    if is_zip(file):
        with open_zip(file) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
        allowance.spend(file.name, size=sum(member.file_size for member in members))
    is_document = any(member.filename in ("[Content_Types].xml", "mimetype") for member in members)
    if is_document or not is_zip(file):
        yield file, depth == 0
        return
    check_limit(file.name, depth + 1, limits.MAX_ZIP_DEPTH, "levels of zip")
    allowance.spend(file.name, files=len(members))
    for part in zip_members(file):
        yield from _unpack(PriceFile(f"{part.name} in {file.name}", part.content), allowance, depth + 1)


def _gunzip(file: PriceFile, allowance: Allowance) -> PriceFile:
    """Unpack in pieces, since the size that a gzip file declares cannot be trusted."""
    content = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(file.content)) as stream:
            while piece := stream.read(limits.MEGABYTE):
                allowance.spend(file.name, size=content.write(piece))
                check_limit(f"Unzipped, {file.name}", content.tell(), limits.MAX_FILE_BYTES, "bytes")
    except (OSError, EOFError, zlib.error):
        raise PriceError(f"{file.name} is damaged or cut short. Download or save it again.") from None
    return PriceFile(file.name, content.getvalue())


def is_zip(file: PriceFile) -> bool:
    """Whether the content is a zip, as a workbook is too."""
    return file.content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def open_zip(file: PriceFile) -> Iterator[zipfile.ZipFile]:
    """Open a zip archive. A damaged one raises `PriceError`."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            yield archive
    except LimitError:
        raise
    except _ZIP_FAILURES:
        raise PriceError(
            f"{file.name} is damaged, cut short or locked with a password. Download or save it again."
        ) from None


def zip_members(file: PriceFile) -> Iterator[PriceFile]:
    """The files in a zip, in memory. None is unpacked past the size that the zip declares for it."""
    with open_zip(file) as archive:
        check_limit(file.name, len(archive.infolist()), limits.MAX_FILES, "files")
        for member in archive.infolist():
            if member.filename.endswith("/") or any(map(_is_system_file, PurePosixPath(member.filename).parts)):
                continue
            name = f"Unzipped, {member.filename} in {file.name}"
            check_limit(name, member.file_size, limits.MAX_FILE_BYTES, "bytes")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # zipfile cannot bound the output of its other methods.
                raise LimitError(f"{file.name} uses an unusual compression. Unzip it and load its files.")
            with archive.open(member) as stream:
                yield PriceFile(member.filename, stream.read(member.file_size + 1))


def _is_system_file(name: str) -> bool:
    """Whether this is a hidden file or folder, macOS's resource forks or an Excel lock file."""
    return name != ".." and name.startswith((".", "~$", "__MACOSX"))
