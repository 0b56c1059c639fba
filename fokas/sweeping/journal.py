"""Finished cases, kept beside the output until it is written: a JSON header, then a line each."""

import errno
import json
import sys
from pathlib import Path

from derive.errors import InputError
from fokas.io.writing import unwritable
from fokas.sweeping.cases import CASE_COLUMNS, Cells

FORMAT_VERSION = 1


class Journal:
    """`kept` has the cases that earlier runs finished, each of which has `height` rows."""

    def __init__(self, output: Path, fingerprint: str, count: int, height: int) -> None:
        self.path = output.with_name(f"{output.name}.journal")
        self._count, self._height = count, height
        header = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint}
        try:
            self._file = self.path.open("a+b")
        except OSError as error:
            raise unwritable(self.path, error) from None
        try:
            self._lock()
            self.kept = self._recover(_line(header))
        except BaseException:
            self._file.close()
            raise

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # ends with this process
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):  # and not a disk that has no locks
                raise InputError(
                    "another sweep is writing it. Wait for that, or choose another output.",
                    str(self.path),
                ) from None

    def _recover(self, header: bytes) -> dict[int, Cells]:
        self._file.seek(0)
        first = self._file.readline()
        if not header.startswith(first):
            raise InputError(_foreign(first), str(self.path))
        if first != header:  # new, or torn before any case was added
            self._file.truncate(0)
            self._write(header)
            return {}
        kept, end = {}, len(first)
        for line in self._file:
            if line.endswith(b"\n"):
                end += len(line)
                kept.update(self._entry(line))
        self._file.truncate(end)  # or the next line would be joined to a torn one
        return kept

    def _entry(self, line: bytes) -> dict[int, Cells]:
        """Nothing for a damaged line, whose case is then solved again."""
        try:
            index, rows = json.loads(line)
            sound = type(index) is int and 0 <= index < self._count
            shape = [[type(cell) for cell in row] for row in rows]
        except (ValueError, TypeError, RecursionError):
            return {}
        whole = shape == [[str] * len(CASE_COLUMNS)] * self._height
        return {index: rows} if sound and whole else {}

    def add(self, cases: dict[int, Cells]) -> None:
        self._write(b"".join(map(_line, cases.items())))

    def _write(self, lines: bytes) -> None:
        try:
            self._file.write(lines)
            self._file.flush()
        except OSError as error:
            raise unwritable(self.path, error) from None

    def close(self, keep: bool) -> None:
        try:
            self._file.close()
        except OSError as error:
            raise unwritable(self.path, error) from None
        if not keep:
            self.path.unlink(missing_ok=True)


def _line(record: object) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _foreign(header: bytes) -> str:
    try:
        version = json.loads(header)["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return "it is in the way, and isn't a sweep's journal. Move it, or choose another output."
    if version != FORMAT_VERSION:
        return (
            f"its format version is {version}, but this fokas reads only {FORMAT_VERSION}. "
            "Finish that sweep with the fokas that began it, or delete this file."
        )
    return (
        "it holds cases of an unfinished sweep with a different problem, data or request. "
        "Finish that sweep, choose another output, or delete this file."
    )
