"""Exact solutions of linear evolution equations in one dimension, by the Fokas method."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fokas._released import forward_released_names
from fokas._shadowing import require_own_packages

require_own_packages()
forward_released_names()

from derive.errors import AccuracyError, FokasError, IllPosedError, InputError  # noqa: E402

if TYPE_CHECKING:
    from derive.symbols import lam, t, tau, x, z
    from fokas.checks.report import check
    from fokas.derivations.derivation import Derivation, derive, verdict
    from fokas.derivations.series import series
    from fokas.estimation import fit
    from fokas.lessons import explain
    from fokas.lessons.course import course
    from fokas.lessons.exercises.seals import mark
    from fokas.pictures import plot
    from fokas.problems.files import examples, load
    from fokas.problems.limits_of_weights import multipoint, narrow_cell
    from fokas.problems.problem import Problem
    from fokas.solutions.result import Result
    from fokas.solutions.saved_tables import load_table, save_table
    from fokas.solutions.solution import Solution, solve
    from fokas.solutions.spectrum import modes, spectrum, zeros
    from fokas.sweeping import sweep

__version__ = "0.1.0"

# Names load on first use, so that each command imports only what it needs.
_HOMES = {
    "derive.symbols": ("lam", "t", "tau", "x", "z"),
    "fokas.checks.report": ("check",),
    "fokas.solutions.saved_tables": ("load_table", "save_table"),
    "fokas.estimation": ("fit",),
    "fokas.lessons": ("explain",),
    "fokas.lessons.course": ("course",),
    "fokas.lessons.exercises.seals": ("mark",),
    "fokas.pictures": ("plot",),
    "fokas.derivations.derivation": ("Derivation", "derive", "verdict"),
    "fokas.derivations.series": ("series",),
    "fokas.problems.files": ("examples", "load"),
    "fokas.problems.limits_of_weights": ("multipoint", "narrow_cell"),
    "fokas.problems.problem": ("Problem",),
    "fokas.solutions.result": ("Result",),
    "fokas.solutions.solution": ("Solution", "solve"),
    "fokas.solutions.spectrum": ("modes", "spectrum", "zeros"),
    "fokas.sweeping": ("sweep",),
}

__all__ = [
    "AccuracyError",
    "Derivation",
    "FokasError",
    "IllPosedError",
    "InputError",
    "Problem",
    "Result",
    "Solution",
    "check",
    "course",
    "derive",
    "examples",
    "explain",
    "fit",
    "lam",
    "load",
    "load_table",
    "mark",
    "modes",
    "multipoint",
    "narrow_cell",
    "plot",
    "save_table",
    "series",
    "solve",
    "spectrum",
    "sweep",
    "t",
    "tau",
    "verdict",
    "x",
    "z",
    "zeros",
]


def __getattr__(name: str) -> Any:
    if name == "testing":
        return import_module("fokas.testing")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(home), name)
            return globals()[name]
    raise AttributeError(f"module 'fokas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
