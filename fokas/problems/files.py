"""Problem files, and the catalogue of examples."""

import os
import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from derive.errors import InputError
from fokas.io.dates import stamp
from fokas.io.reading import read_text
from fokas.problems.keys import KEYS
from fokas.problems.problem import Problem
from fokas.problems.records import data_files
from fokas.text.suggestions import suggestion

_PACKAGE = Path(__file__).parents[1]
_TABLES = ("parameters", "functions")


def _catalogue() -> dict[str, Path]:
    installed = _PACKAGE / "catalogue"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "examples"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def shipped_file(parts: list[str]) -> Path | None:
    """An example's data file, from the parts of its path in any installation."""
    if parts[-2:-1] == ["examples"] or parts[-3:-1] == ["fokas", "catalogue"]:
        return next((path.parent / parts[-1] for path in _catalogue().values()), None)
    return None


def examples() -> dict[str, str]:
    """The name of each shipped problem, with where it comes from and what it shows."""
    return {name: read_keys(path)["title"] for name, path in _catalogue().items()}


def locate(name: str | os.PathLike[str]) -> Path:
    """A file if there is one of that name, and otherwise the example."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            f"expected a path, but got {type(name).__name__}. Give a file's name.", "problem"
        )
    path, shipped = Path(name), _catalogue()
    if os.path.exists(path) and not (str(name) in shipped and path.is_dir()):
        return path
    if str(name) in shipped:
        return shipped[str(name)]
    hint = suggestion(path.stem, shipped)
    mend = (
        f"{hint[:-1]}, the example?"
        if hint.endswith("?")
        else "`fokas examples` lists the examples."
    )
    raise InputError(f"there is no such file or example. Check the path. {mend}", str(name))


def read_keys(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")  # as web pages leave them
    try:
        keys = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise InputError(_toml_complaint(text, error), str(path)) from None
    tables = {name: keys[name] for name in _TABLES if isinstance(keys.get(name), dict)}
    values = [value for key, value in keys.items() if key not in tables]
    texts = [*values, *(value for table in tables.values() for value in table.values())]
    for name, table in tables.items():
        for key, value in table.items():
            if _is_misplaced(name, key, value, texts):
                raise InputError(f"it stands under [{name}]. Move it above that line.", key)
    for spec in data_files(keys).values():
        spec["file"] = str(path.absolute().parent / spec["file"])
    return keys


def _is_misplaced(table: str, key: str, value: object, texts: list[object]) -> bool:
    """Whether one of the problem's own keys has slipped below a table's heading."""
    if key in ("equation", "initially"):
        return "=" in str(value)
    if key == "geometry":
        return value in ("rod", "sphere", "cylinder")
    if key == "layers":
        return isinstance(value, list)
    if key == "functions":
        return isinstance(value, dict)
    if key == "start" and table == "parameters":
        return bool(stamp(str(value)))
    if key not in KEYS or (table == "parameters" and key in ("L", "title")):
        return False
    return not any(re.search(rf"\b{key}\b", str(text)) for text in texts)


def _toml_complaint(text: str, error: Exception) -> str:
    place = re.search(r"line (\d+), column (\d+)", str(error))
    message = f'it isn\'t valid TOML: {error}. Put formulas in straight quotes: g0 = "1/2".'
    if place is None:
        return message
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    start = max(0, column - 60)
    shown = "".join(c if c.isprintable() else "?" for c in line[start : column + 20])
    return f"{message}\n    {shown}\n    {' ' * (column - start)}^"


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a problem file, or the example of that name."""
    return Problem(**read_keys(locate(path)))
