"""What a user should be told about a problem before reading its values."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Add, Expr, Float, Rational, S

from derive.algebra.constants import real_form
from derive.algebra.decisions import is_zero
from derive.algebra.overlap import Overlaps, is_dear
from derive.algebra.polyexp import PolyExp
from derive.effort import allowing
from derive.errors import AccuracyError
from derive.forms.shortening import tidy_constant
from derive.functions.formula import is_finite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.method.wellposedness import Verdict, weight_vanishes_at_left_end
from fokas.problems.problem import Problem, measured_keys, posed_of, scope_of
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.norms import near_part, norm, rough_norm
from numerics.fitting.function_fit import ROUGH, roughly
from numerics.fitting.problem_fit import Approximator

_COMPATIBLE = 1e-6  # relative; fitted data can't be compared exactly, and may be in float32
_MOST_PRODUCTS = 100_000
_LONGEST = 60  # characters of an exact value


def notes(problem: Problem, verdict: Verdict) -> Iterator[str]:
    posed = posed_of(problem)
    yield from scope_of(problem).doubts
    for key, kind in measured_keys(problem).items():
        yield (
            f"{key}: the samples are joined by {kind} interpolation. The digits are those of the "
            "interpolated problem, and don't reflect the errors of measurement."
        )
    for key, given, wanted in _mismatches(posed):
        yield (
            f"{key}: the data are incompatible at t = 0, where q0 gives {_shown(given)} but the "
            f"datum is {_shown(wanted)}. The solution holds for t > 0, and changes abruptly as "
            "t → 0."
        )
    if verdict.kind == "partial" or weight_vanishes_at_left_end(posed):
        yield str(verdict)


def _mismatches(posed: PosedProblem) -> Iterator[tuple[str, Expr, Expr]]:
    """On the rod, which gives the same numbers. Interfaces are left out: few q0 meet theirs."""
    assert posed.initial is not None
    compared = {c.key for c in posed.as_stated.conditions if not c.reservoirs}
    for functional, datum, key, *_ in posed.conditions:
        if key not in compared or _meets_a_mass(functional, posed):
            continue
        try:
            plain, initial = _roughly(posed, functional, key)
            exact = initial is posed.initial and plain.density is functional.density
            with allowing("the data are too involved to compare", _MOST_PRODUCTS):
                given = plain.of(initial) if exact else _rough_value(plain, initial)
                wanted = datum.pieces[0].at(S.Zero)
                for position, size in posed.deposit.masses if posed.deposit else ():
                    given += size * plain.density.at(position)
            if exact and isinstance(datum.pieces[0], PolyExp):
                if not is_zero(given - wanted):
                    yield key, given, wanted
            elif is_finite(wanted):
                given, wanted = (real_form(value).evalf(15) for value in (given, wanted))
                if abs(given - wanted) > _COMPATIBLE * (abs(wanted) + _size(plain, initial)):
                    yield key, given, wanted
        except (ArithmeticError, ValueError, AccuracyError):  # no reason to withhold the values
            continue


def _rough_value(functional: Functional, initial: PiecewiseFunction) -> Expr:
    density, numbers = functional.density, arithmetic()
    nothing = PiecewiseFunction.zero(density.edges[0], density.edges[-1], density.ordering)
    products = [*density.products(initial)]
    dear = [each for each in products if is_dear(*each)]
    terms = [own.integral_against(*rest) for own, *rest in products if not is_dear(own, *rest)]
    with numbers.working(64):
        for _, _, power, integral in Overlaps(dear).terms():
            if power == 1:
                mantissa, exponent = numbers.dyadic(numbers.number(integral).real)
                terms.append(mantissa * Rational(2) ** exponent)
    return Add(*terms, replace(functional, density=nothing).of(initial))


def _meets_a_mass(functional: Functional, posed: PosedProblem) -> bool:
    """Then it has no value at t = 0."""
    masses = posed.deposit.masses if posed.deposit else ()
    compare = posed.ordering.compare
    return any(not compare(point.position, at) for point in functional.points for at, _ in masses)


def _roughly(
    posed: PosedProblem, functional: Functional, key: str
) -> tuple[Functional, PiecewiseFunction]:
    """A condition and q0, with fits for what isn't elementary."""
    assert posed.initial is not None
    if posed.is_bounded and not posed.is_sphere:  # these fits were made when it was read
        return replace(functional, density=roughly(functional.density)), roughly(posed.initial)
    fits = Approximator(posed, [S.Zero])
    initial = posed.initial if posed.initial.is_elementary else fits.initial(ROUGH)
    return fits.functional(functional, ROUGH, False, key), initial


def _size(functional: Functional, initial: PiecewiseFunction) -> Expr:
    """Roughly, of the terms in the functional's value."""
    numbers = arithmetic()
    with numbers.working(128):
        initial = near_part(initial, 1.0)
        length = numbers.number(initial.edges[-1] - initial.edges[0])
        size = rough_norm(numbers, functional, 1.0).plain(1 / length)
        size *= norm(numbers, Functional(initial)).mass
        return Float(2) ** numbers.log2(size / length) if size > 0 else S.Zero


def _shown(value: Expr) -> str:
    if not value.has(Float) and len(Add.make_args(value)) < 9 and not _is_long(value):
        text = str(tidy_constant(value))
        if len(text) <= _LONGEST:
            return text
    return str(real_form(value).evalf(6).as_real_imag()[0])


def _is_long(value: Expr) -> bool:
    return any(max(abs(r.p), r.q) > 10**12 for r in value.atoms(Rational))
