"""Read a file of bounded size, in whatever encoding it was saved."""

import codecs
from pathlib import Path

from derive import limits
from derive.errors import InputError

_LARGEST_FILE = 5 * limits.TEXT_LENGTH


def decoded(raw: bytes) -> str:
    """Text as editors and spreadsheets save it."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(most + 1)
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}. Check the path.", str(path)) from None
    if len(raw) > most:
        raise InputError(
            f"it is larger than the limit of {most // 10**6} MB. Shorten it.", str(path)
        )
    return raw


def read_text(path: Path) -> str:
    return decoded(read_bytes(path, _LARGEST_FILE))
