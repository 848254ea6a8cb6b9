"""Reading and writing files safely."""

import codecs
import os
import platform
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vemcommon.errors import InputError
from vemcommon.version import VERSION
from vemcommon.warning import warn

MAX_FILE_BYTES = 2 * 1024**3

PathLike = str | os.PathLike[str]

# The UTF-32 mark begins like the UTF-16 one, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A temporary path with the same suffix, which replaces `path` if the block succeeds."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a folder")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"cannot make the folder {target.parent}: {error.strerror}") from None
    temporary = target.with_name(f".{target.stem[:50]}.{os.urandom(4).hex()}.part{target.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as stream:
            os.fsync(stream.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def read_bytes(path: PathLike, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The contents of a regular file of bounded size."""
    source = Path(path)
    try:
        size = source.stat().st_size
        if not source.is_file():
            raise InputError(f"cannot read {source}: it is not a regular file")
        if size > max_bytes:
            raise InputError(f"{source} has {size:,} bytes; the limit is {max_bytes:,}")
        return source.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"cannot read {str(source)!r}: {error}") from None


def inflate(data: bytes, max_bytes: int) -> bytes:
    """Unpack a zlib stream, but never to more than `max_bytes`."""
    unpacker = zlib.decompressobj()
    try:
        unpacked = unpacker.decompress(data, max(max_bytes, 0) + 1)
    except zlib.error as error:
        raise InputError(f"compressed data are damaged ({error})") from None
    if len(unpacked) > max_bytes:
        raise InputError(f"compressed data unpack to more than {max_bytes:,} bytes")
    if not unpacker.eof:
        raise InputError("compressed data are cut short")
    return unpacked


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:8:2] == bytes(4):
        return "utf-16-le"
    return "utf-16-be" if data[0:8:2] == bytes(4) else "utf-8"


def decode(data: bytes) -> str:
    """Text with Unix line ends from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the text is damaged: it is not valid {encoding}") from None
        text, encoding = data.decode("cp1252", errors="replace"), "cp1252"
    if "\0" in text:
        raise InputError("this is a binary file, not text")
    if encoding == "cp1252":
        warn(
            "a file is not UTF-8 and was read as Windows-1252; if its names look wrong, "
            "save it as UTF-8",
            "meshgen",
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any refusal raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_text(path: PathLike, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text of a file, however an editor saved it."""
    data = read_bytes(path, max_bytes)
    with blaming(path):
        return decode(data)


def provenance() -> dict[str, str]:
    """The software that makes a file. No date or host, so that equal runs give equal bytes."""
    from importlib.metadata import version

    libraries = {name: version(name) for name in ("numpy", "scipy", "shapely")}
    return {"vemsolve": VERSION, **libraries, "python": platform.python_version()}
