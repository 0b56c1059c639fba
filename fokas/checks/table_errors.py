"""How far another solver's values are from the reference, and how fast they converge."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy
from mpmath import MPContext, mp, mpf
from numpy.typing import NDArray
from sympy import Expr

from derive import limits
from derive.algebra.decisions import sign
from derive.errors import AccuracyError, FokasError
from fokas.checks.table_notes import NO_START, after_start, causes
from fokas.io.coordinates import coordinate
from fokas.io.numerals import binary, is_not_finite
from fokas.io.solver_output import Output
from fokas.io.table_format import Quantity
from fokas.solutions.coordinates import Span
from fokas.solutions.lattice import snapping
from fokas.solutions.result import Result
from fokas.solutions.saved_tables import rows_of
from fokas.solutions.solution import Solution, coordinates_of, results, solver_of
from fokas.text.numbers import decimal_places, exact_text, rounded
from numerics.solver.float_data import with_fewer_digits
from numerics.solver.request import Request

GIVEN = "h"  # the name of steps that the user gives
_MEASURABLE = 1e-11  # relative to q, the least error of which doubles give several digits
_LONG = 21  # digits: more than doubles are printed with, and fewer than fokas rounds an x or t to
_LONGEST = 10 ** (limits.NUMBER_DIGITS - 1)
_SURE_DIGITS, _SPARE_DIGITS = 12, 8


@dataclass(frozen=True)
class Comparison:
    """The errors are absolute, and infinite if any value is NaN or infinite.

    The largest is at (x, t), where the table has `value`. Errors below `floor` can't be told
    from zero. `size` is the largest |q|, and `dx` and `dt` are the mean spacings. `notes` say
    what was left out, and what may explain the largest error.
    """

    name: str
    count: int
    not_finite: int
    largest: mpf
    rms: mpf
    floor: mpf
    size: mpf
    index: int
    x: Expr | None
    t: Expr
    value: str
    reference: str
    dx: float | None
    dt: float | None
    notes: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        named = (("x", self.x), ("t", self.t))
        return ", ".join(f"{name} = {_short(value)}" for name, value in named if value is not None)

    def shown(self, error: mpf) -> str:
        if self.not_finite:
            return "not finite"
        return f"< {scientific(2 * self.floor, 2)}" if error < self.floor else scientific(error)


def scientific(value: mpf | float, digits: int = 3) -> str:
    return mp.nstr(value, digits, strip_zeros=False, min_fixed=0, max_fixed=0) if value else "0"


def _short(value: Expr) -> str:
    text = exact_text(value)
    return text if len(text) <= 12 else f"{float(value):.10g}"


def compare(q: Solution, output: Output, tol: Expr | None = None) -> Comparison:
    """In doubles where they can measure the errors and weigh them against `tol`."""
    try:
        stated = solver_of(q).whole.as_stated
        kept = after_start(output) if stated.deposit and output.xs[0] is not None else output
        found = _Measurement(q, kept, tol).comparison()
        notes = [NO_START] * (kept is not output)
        rounding = max(found.floor, _MEASURABLE * found.size)
        if found.x is not None and rounding < found.largest < math.inf:
            notes += causes(stated, kept, float(found.x))
        return replace(found, notes=tuple(notes))
    except FokasError as error:
        raise type(error)(str(error), output.name) from None


class _Measurement:
    def __init__(self, q: Solution, output: Output, tol: Expr | None) -> None:
        self._q, self._output, self._context = q, output, MPContext()
        self._tol = None if tol is None else self._context.convert(tol.evalf(30))
        posed = solver_of(q).whole
        in_x, in_t = coordinates_of(q).spans
        jumps = [edge for profile in posed.profiles for edge in profile.edges]
        jumps += [layer.left for layer in posed.layers]
        self._xs = _meant(output.xs, in_x, (*in_x, *jumps))
        self._ts = _meant(output.ts, in_t, (edge for each in posed.timings for edge in each.edges))
        self._long = output.quantity == Quantity() and any(map(_too_long, self._xs + self._ts))

    def comparison(self) -> Comparison:
        output, values = self._output, self._output.values
        if isinstance(values, list):
            broken = numpy.array([is_not_finite(text) for text in values])
        else:
            broken = ~numpy.isfinite(values)
        if broken.any():
            # The earliest shows where a solver blew up.
            times = numpy.array([float(t) for t in output.ts])[output.down]
            index = int(numpy.where(broken, times, numpy.inf).argmin())
            found = (mp.inf, mp.inf, mp.zero, mp.zero, index, "")
        else:
            found = self._in_doubles() or self._in_digits()
        *sizes, index, reference = found
        largest, rms, floor, size = (mp.make_mpf(self._context.convert(v)._mpf_) for v in sizes)
        return Comparison(
            name=output.name,
            count=len(values),
            not_finite=int(broken.sum()),
            largest=largest,
            rms=rms,
            floor=floor,
            size=size,
            index=index,
            x=output.xs[output.across[index]],
            t=output.ts[output.down[index]],
            value=str(values[index]),
            reference=reference,
            dx=_spacing(output.xs),
            dt=_spacing(output.ts),
        )

    def _blocks(self) -> Iterator[tuple[list[Expr | None], list[Expr], NDArray[numpy.intp]]]:
        """Positions, the times that share them, and the indices of their values in a grid."""
        across, down = self._output.across, self._output.down
        order = numpy.lexsort((across, down))
        blocks: dict[bytes, list[NDArray[numpy.intp]]] = {}
        for row in numpy.split(order, numpy.flatnonzero(numpy.diff(down[order])) + 1):
            blocks.setdefault(across[row].tobytes(), []).append(row)
        for rows in blocks.values():
            xs, ts = [self._xs[k] for k in across[rows[0]]], [self._ts[down[r[0]]] for r in rows]
            yield xs, ts, numpy.array(rows)

    def _in_doubles(self) -> tuple | None:
        if self._output.quantity != Quantity() or self._long:
            return None
        try:
            values = numpy.array(self._output.values, dtype=float)
            reference = numpy.empty_like(values)
            for xs, ts, indices in self._blocks():
                reference[indices] = self._q.grid(xs, ts)
        except (ValueError, AccuracyError):  # fractions, or a solution that overflows
            return None
        with numpy.errstate(over="ignore"):
            errors = abs(values - reference)
        index, size = int(errors.argmax()), float(abs(reference).max())
        largest = float(errors[index])
        if not 1e-290 < largest < math.inf:
            return None
        rms = largest * math.sqrt(numpy.mean((errors / largest) ** 2))
        close_call = self._tol is not None and abs(largest - self._tol) < size * _MEASURABLE
        if rms < size * _MEASURABLE or close_call:
            return None
        # The grid's last digits are relative to the largest value, so they aren't shown.
        places = _SURE_DIGITS - math.ceil(math.log10(size)) if size else 0
        return largest, rms, 0, size, index, repr(round(float(reference[index]), places))

    def _rows(self, xs: list[Expr | None], ts: list[Expr], digits: int) -> list[list[Result]]:
        q = self._q
        if not self._long:
            return rows_of(q, self._output.quantity, xs, ts, digits)
        for points, checked in ((xs, coordinates_of(q).point), (ts, coordinates_of(q).time)):
            for point in points:
                checked(coordinate(rounded(point, 500)) if _too_long(point) else point)
        return results(q, Request(xs, ts, digits=digits))

    def _in_digits(self) -> tuple:
        context, texts = self._context, [str(value) for value in self._output.values]
        written = max(17, *(len(text.partition("e")[0].lstrip("+-0.")) for text in texts))
        size = max(abs(context.make_mpf(binary(text, 53))) for text in texts)
        if self._tol and size:
            written = max(written, int(context.log10(size / self._tol)))
        digits = min(written + _SPARE_DIGITS, limits.DIGITS)
        context.dps = digits + 10
        by_index: dict[int, Result] = {}
        for xs, ts, indices in self._blocks():
            rows = with_fewer_digits(partial(self._rows, xs, ts), digits)
            for found, row in zip(rows, indices, strict=True):
                for position, index in enumerate(row):
                    by_index[index] = found[position % len(found)]
        truths = [by_index[index] for index in range(len(texts))]
        errors = [
            abs(context.make_mpf(binary(text, context.prec)) - context.convert(truth.value))
            for text, truth in zip(texts, truths, strict=True)
        ]
        index = max(range(len(errors)), key=errors.__getitem__)
        rms = context.sqrt(context.fsum(errors, squared=True) / len(errors))
        size = max(abs(context.convert(truth.value)) for truth in truths)
        floor = max(
            size * context.mpf(10) ** (4 - digits), *(context.convert(r.error) for r in truths)
        )
        return errors[index], rms, floor, size, index, truths[index].strings()[0]


def _meant(points: list[Expr | None], span: Span, marks: Iterable[Expr]) -> list[Expr | None]:
    """With an end or a breakpoint in place of its long decimal, and no overshoot of an end."""
    snap, lengths = snapping(*span), [_length(point) for point in points]
    near: dict[float, list[Expr]] = {}
    if max(lengths) >= _LONG:
        for mark in marks:
            if mark.is_finite and decimal_places(mark) is None:
                near.setdefault(_double(mark), []).append(mark)

    def meant(point: Expr, length: int) -> Expr:
        for mark in near.get(_double(point), ()) if near and length >= _LONG else ():
            if coordinate(rounded(mark, length)) == point:
                return mark
        return snap(point)

    return [None if p is None else meant(p, n) for p, n in zip(points, lengths, strict=True)]


def _double(value: Expr) -> float:
    return float(rounded(value, _LONG)) if sign(value) else 0.0


def _length(point: Expr | None) -> int:
    """The significant digits of a decimal with a fractional part, and otherwise 0."""
    if point is None or not decimal_places(point):
        return 0
    return len(exact_text(point).partition("e")[0].replace(".", "").lstrip("-0"))


def _too_long(point: Expr | None) -> bool:
    """For input, though fokas writes such an x or t beside values of thousands of digits."""
    return point is not None and point.is_Rational and max(abs(point.p), point.q) >= _LONGEST


def _spacing(points: list[Expr]) -> float | None:
    if len(points) < 2:
        return None
    values = numpy.sort([float(point) for point in points])
    span = float(values[-1] - values[0])
    gaps = int((numpy.diff(values) > 1e-9 * span).sum())  # 0.3 and 0.1 + 0.2 are one point
    return span / gaps if gaps else None


@dataclass(frozen=True)
class Convergence:
    """`comparisons` run from coarse to fine, with `steps` in `variable`.

    Where the points don't show the steps, `variable` is None and each is taken as half the last.
    """

    comparisons: list[Comparison]
    steps: list[float]
    variable: str | None

    @classmethod
    def of(cls, comparisons: list[Comparison], sizes: list[float] | None = None) -> "Convergence":
        """`sizes` are the steps, if they are given and not to be read from the points."""
        if sizes is not None:
            order = sorted(range(len(sizes)), key=lambda k: -sizes[k])
            return cls([comparisons[k] for k in order], [sizes[k] for k in order], GIVEN)
        for variable in ("x", "t"):
            steps = [getattr(comparison, f"d{variable}") for comparison in comparisons]
            if all(steps) and _differ(max(steps), min(steps)):
                order = sorted(range(len(steps)), key=lambda k: -steps[k])
                return cls([comparisons[k] for k in order], [steps[k] for k in order], variable)
        return cls(comparisons, [0.5**k for k in range(len(comparisons))], None)

    @property
    def step(self) -> str:
        return "the step given" if self.variable == GIVEN else f"the step in {self.variable}"

    def orders(self, norm: str = "largest") -> list[float | None]:
        """Between each table and the next, or None where there is nothing to measure."""
        context, found = MPContext(), []
        for pair, (coarse, fine) in zip(
            pairwise(self.comparisons), pairwise(self.steps), strict=True
        ):
            before, after = (context.convert(getattr(c, norm)) for c in pair)
            known = _differ(coarse, fine) and all(c.floor < getattr(c, norm) < mp.inf for c in pair)
            found.append(float(context.log(before / after, coarse / fine)) if known else None)
        return found


def _differ(coarse: float, fine: float) -> bool:
    return coarse > 1.001 * fine
