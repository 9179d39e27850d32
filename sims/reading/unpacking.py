"""The bytes of a table, out of whatever compressed or archived it."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Collection
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ...dgp.errors import InputError, suggestion
from .choosing import choose
from .file_limits import MOST_FILE_BYTES, SHRINK, require_unpacked_size

ZIP_START = b"PK\x03\x04"
_MOST_LAYERS = 3
_BLOCK = 2**22
_DAMAGE = (zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, UnicodeError)
_BESIDE_A_TABLE = re.compile(
    r".*\.(pdf|docx?|rtf|html?|md|xml|json|ya?ml|log|do|sas|sps|r|py|png|jpe?g|sas7bcat)"
    r"|(read.?me|licen[cs]e|citation|code.?book|(data.)?dictionary|manifest)\b.*",
    re.IGNORECASE,
)


class Unpacked(NamedTuple):
    """`sheet` is None once it has chosen a file of an archive."""

    data: bytes
    name: str
    sheet: str | None


def unpack(path: Path, sheet: str | None, notes: list[str]) -> Unpacked:
    found = Unpacked(_file_bytes(path), path.name, sheet)
    packed = len(found.data)
    for _ in range(_MOST_LAYERS + 1):
        try:
            inner = _inner(found, packed, notes)
        except (OSError, EOFError, RuntimeError, *_DAMAGE) as error:
            if "encrypted" in str(error):
                raise InputError("it needs a password. Unpack it first.") from None
            kind = "workbook or zip file" if found.data.startswith(ZIP_START) else "compressed file"
            raise InputError(
                f"it is not a readable {kind} ({error}). Save or fetch it again."
            ) from None
        if inner is None:
            return found
        found = inner
    raise InputError(f"it is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def _file_bytes(path: Path) -> bytes:
    try:
        _require_file_size(path.stat().st_size)
        with path.open("rb") as file:
            return _limited(file, _require_file_size)  # a pipe has no size to ask for
    except FileNotFoundError:
        neighbours = [file.name for file in path.parent.glob("*")]
        raise InputError(f"there is no such file.{suggestion(path.name, neighbours)}") from None
    except OSError as error:
        raise InputError(f"{error.strerror or error}.") from None


def _require_file_size(size: int) -> None:
    if size > MOST_FILE_BYTES:
        raise InputError(f"it is over the limit of {MOST_FILE_BYTES / 1e9:g} GB. {SHRINK}")


def _limited(stream: Any, require_size: Callable[[int], None]) -> bytes:
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        require_size(content.tell() + len(block))
        content.write(block)
    return content.getvalue()


def _inner(outer: Unpacked, packed: int, notes: list[str]) -> Unpacked | None:
    """What is inside one layer of packing, if there is one."""

    def require_size(size: int) -> None:
        require_unpacked_size(size, packed=packed)

    source = io.BytesIO(outer.data)
    for start, opener in _STREAMS.items():
        if re.match(start, outer.data):
            with opener(source) as stream:
                data = _limited(stream, require_size)
            return Unpacked(data, PurePosixPath(outer.name).stem, outer.sheet)
    if outer.data.startswith(ZIP_START):
        with zipfile.ZipFile(source) as archive:
            if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & {*archive.namelist()}:
                require_size(sum(member.file_size for member in archive.infolist()))
                return None
            files = [member.filename for member in archive.infolist() if not member.is_dir()]
            name, sheet = _member(files, outer.sheet, notes)
            with archive.open(name) as stream:
                return Unpacked(_limited(stream, require_size), name, sheet)
    if outer.data[257:263] in (b"ustar\0", b"ustar "):
        with tarfile.open(fileobj=source) as tar:
            name, sheet = _member(
                [entry.name for entry in tar if entry.isfile()], outer.sheet, notes
            )
            return Unpacked(_limited(tar.extractfile(name), require_size), name, sheet)
    return None


def _zstandard(source: io.BytesIO) -> Any:
    import pyarrow

    return pyarrow.CompressedInputStream(source, "zstd")


_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": _zstandard,
}


def _member(files: Collection[str], sheet: str | None, notes: list[str]) -> tuple[str, str | None]:
    """The file to read, and `sheet` unless it named that file."""
    base_names = {name: PurePosixPath(name).name for name in files}
    names = [name for name in files if not base_names[name].startswith((".", "~$"))]
    if not names:
        raise InputError("the archive holds no file. Pack the table again.")
    likely = [name for name in names if not _BESIDE_A_TABLE.fullmatch(base_names[name])]
    if named := [name for name in names if sheet in (name, base_names[name])]:
        return choose("file", named, named, sheet if sheet in named else None, notes), None
    return choose("file", names, likely, sheet if len(likely) > 1 else None, notes), sheet
