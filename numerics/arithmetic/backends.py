"""Choose the arithmetic."""

from derive.algebra.balls import Arithmetic
from derive.algebra.decisions import forget_decisions
from derive.algebra.enclosure import has_arb, shared_arithmetic
from derive.errors import AccuracyError, InputError

NAMES = ("auto", "arb", "mpmath", "numpy")
DOUBLE_DIGITS = 13


def arithmetic(name: str = "auto") -> Arithmetic:
    if name not in NAMES:
        raise InputError(f"{name!r} is unknown. Choose from {', '.join(NAMES)}.", "backend")
    if name == "arb" and not has_arb():
        raise InputError("arb needs python-flint. Run: pip install python-flint", "backend")
    return shared_arithmetic(name != "mpmath" and has_arb())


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
    forget_decisions()
