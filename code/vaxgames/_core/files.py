"""Reading users' files however they were saved, and writing files whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vaxgames.errors import InputError

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
}
# Three letters of one byte each, as in Cyrillic, or four of two, as in Chinese.
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}|([\x80-\xff][\x40-\xff]){4}")
_LONGEST_NAME = 255
_PADDING = re.compile(r"(?<=[^\0-\x1f])\0++(?=[,;|\t\"\r\n])")


class KeptBeside(InputError):
    """An output could not take the place of an older file, and has another name."""


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Return the content of a regular file of at most `limit` bytes.

    An error's message starts with the path.
    """
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path}: this is {kind}, not a file")
        if status.st_size <= limit:
            with open(path, "rb") as file:
                raw = file.read(limit + 1)
            if len(raw) <= limit:
                return raw
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {_reason(error)}") from None
    raise InputError(f"{path}: the file is too large; the limit is {limit:,} bytes")


def decode(raw: bytes) -> str:
    """The text in `raw`, less a byte-order mark: any Unicode, or else Windows-1252 or Latin-1."""
    marked = (name for mark, name in _MARKS.items() if raw.startswith(mark))
    wide = next(marked, None) or _unmarked_wide_encoding(raw)
    if wide:
        try:
            text = raw.decode(wide)
        except UnicodeDecodeError:
            raise InputError(
                f"the file is not text, or is {wide} text that was damaged; save it as UTF-8"
            ) from None
    else:
        text = _decode_narrow(raw.removeprefix(codecs.BOM_UTF8))
    # Fixed-width exports pad the end of a field with zero bytes. Anywhere else they show that this
    # is no text.
    if "\0" in text:
        text = _PADDING.sub("", text)
    if "\0" in text:
        raise InputError("the file is not text, or mixes two encodings; save it as UTF-8 text")
    return text.lstrip("\ufeff")


def _unmarked_wide_encoding(raw: bytes) -> str | None:
    """Tell UTF-16 and UTF-32 by where the zero bytes of digits and Latin letters fall."""
    head = raw[:4096]
    zeros = [head[offset::4].count(0) / max(1, len(head[offset::4])) for offset in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.9 > zeros[0]:
        return "UTF-32-LE"
    if zeros[0] == 1 and zeros[1] > 0.9 > zeros[3]:
        return "UTF-32-BE"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if abs(odd - even) > 0.2:
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None


def _decode_narrow(raw: bytes) -> str:
    for encoding in ("utf-8", "windows-1252"):
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding)
    return raw.decode("latin-1")


def in_other_code_page(path: PathLike) -> bool:
    """Whether the file is no Unicode, and has more bytes beyond ASCII on end than accents would."""
    with suppress(OSError, InputError):
        head = read_bytes(path, 10_000_000)
        stray = re.search("[\udc80-\udcff]", head.decode(errors="surrogateescape"))
        return bool(stray and b"\0" not in head and _FOREIGN_WORD.search(head))
    return False


def same_file(first: PathLike, second: PathLike) -> bool:
    """Say whether two paths lead to one file, existing or not, through symbolic or hard links."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse a path that `whole_file` could not write, before any long work; return its target."""
    target = Path(os.path.realpath(path))
    for source in inputs:
        if same_file(target, source):
            raise InputError(f"{path}: will not write over the input {source}; choose another name")
    exists = os.path.exists(path)
    is_folder = os.fspath(path).endswith(("/", os.sep)) or os.path.isdir(target)
    if is_folder or (exists and not os.path.isfile(path)):
        raise InputError(f"{path}: cannot be written: this is a folder or a device, not a file")
    if len(target.name) > _LONGEST_NAME:
        raise InputError(f"{path}: cannot be written: the name is too long")
    if not os.path.isdir(target.parent):
        raise InputError(f"{path}: cannot be written: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        raise InputError(f"{path}: cannot be written: permission denied")
    return target


@contextmanager
def whole_file(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield a temporary path with the suffix of `path`, which replaces it if the block succeeds.

    If it cannot, the finished file is kept beside `path`, and the error says where.
    """
    target = check_output(path, inputs)
    draft = target.with_name(f".vaxgames-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        draft.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, draft)
        yield draft
        with open(draft, "rb+") as file:
            os.fsync(file.fileno())
    except BaseException as error:
        with suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError):
            raise InputError(f"{path}: cannot be written: {_reason(error)}") from None
        raise
    try:
        os.replace(draft, target)
    except OSError as error:
        raise KeptBeside(f"{path}: {kept_beside(target, draft, error)}") from None


def kept_beside(target: Path, draft: Path, error: Exception) -> str:
    """Give a finished `draft` a name beside the `target` that it could not replace, and say so."""
    with suppress(OSError):
        draft = draft.rename(target.with_stem(f"{target.stem[:100]}-{secrets.token_hex(4)}"))
    cause = str(error)
    if isinstance(error, OSError):
        cause = f"{_reason(error)}, perhaps as another program has it open"
    return f"cannot be replaced ({cause}); the new one is kept as {draft}"


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
