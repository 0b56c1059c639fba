"""Files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from derive.errors import InputError


def destination(name: str | os.PathLike[str], suffixes: Iterable[str]) -> Path:
    """Refuse a bad path now, before any long work."""
    path, known = Path(name), list(suffixes)
    if path.suffix.lower() not in known:
        raise InputError(
            f"the suffix {path.suffix or '(none)'} is unknown. End the name with one of "
            f"{', '.join(known)}.",
            str(path),
        )
    try:
        if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
            raise PermissionError(0, "it is a folder, or is read-only")
        _draft(path, b"").unlink()
    except OSError as error:
        raise unwritable(path, error) from None
    return path


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"can't write it: {error.strerror}. Choose another path.", str(path))


def legible(text: str) -> str:
    """With escapes for the bytes of a file's name that aren't UTF-8."""
    return text.encode(errors="backslashreplace").decode()


def _draft(path: Path, content: bytes) -> Path:
    draft = path.resolve().with_name(f".{secrets.token_hex(6)}.part")
    try:
        draft.write_bytes(content)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
    return draft


def write_whole(files: Mapping[Path, str | bytes]) -> None:
    """Nothing is replaced until every file has been written out."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            path.parent.mkdir(exist_ok=True)
            raw = legible(content).encode() if isinstance(content, str) else content
            drafts[path] = _draft(path, raw)
        for path, draft in drafts.items():
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path.resolve())
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
