"""Choose the arithmetic."""

import threading
from functools import cache
from importlib.util import find_spec

from derive.errors import AccuracyError, InputError
from numerics.arithmetic import Arithmetic

NAMES = ("auto", "arb", "mpmath", "numpy")
DOUBLE_DIGITS = 13

_creating = threading.Lock()  # two instances would each think that they own the precision


def arithmetic(name: str = "auto") -> Arithmetic:
    if name not in NAMES:
        raise InputError(f"{name!r} is unknown. Choose from {', '.join(NAMES)}.", "backend")
    if name == "arb" and not has_arb():
        raise InputError("arb needs python-flint. Run: pip install python-flint", "backend")
    with _creating:
        return _instance(name != "mpmath" and has_arb())


def require_capable(name: str, digits: int, certify: bool) -> None:
    arithmetic(name)
    if name == "numpy" and (certify or digits > DOUBLE_DIGITS):
        raise AccuracyError(
            f"numpy gives at most {DOUBLE_DIGITS} digits, and no proof. Ask for fewer, or leave "
            "the backend out.",
            "backend",
        )


def proving_arithmetic() -> Arithmetic:
    if not has_arb():
        raise AccuracyError("proofs need Arb. Run: pip install python-flint", "certify")
    return arithmetic("arb")


def forget_constants() -> None:
    """For timings that owe nothing to earlier calls."""
    for name in ("auto", "mpmath"):
        arithmetic(name).forget()


@cache
def has_arb() -> bool:
    return find_spec("flint") is not None


@cache
def _instance(use_arb: bool) -> Arithmetic:
    if use_arb:
        from numerics.arb_backend import ArbArithmetic

        return ArbArithmetic()
    from numerics.mpmath_backend import MpmathArithmetic

    return MpmathArithmetic()
