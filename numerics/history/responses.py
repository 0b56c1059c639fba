"""What a problem's long records add to the solution, in balls or in doubles."""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy

from derive.algebra.balls import Ball
from derive.algebra.rational import Fraction
from derive.method.functional import Functional
from derive.method.quantity import Derivative, Target, as_functional
from numerics.arithmetic.double_nodes import Array
from numerics.arithmetic.floats import approximately
from numerics.arithmetic.progress import Progress
from numerics.contour.model import Model
from numerics.contour.readings import Integrals
from numerics.history.convolution import Convolution
from numerics.history.kernel import DOUBLE_BITS, kernel
from numerics.history.records import History, Record
from numerics.history.rings import Balls, Doubles

_UNDERFLOW = 1e-290
_SPARE_BITS = 12  # for the noise in a record, and for the number of bands


def _drivers(
    history: History, targets: Sequence[Target], derivative: Derivative
) -> Iterator[tuple[Model, Integrals, list[Record]]]:
    for model, records in history.drivers:
        functionals = [
            t if isinstance(t, Functional) else as_functional(model.problem, t, derivative.in_x)
            for t in targets
        ]
        yield model, Integrals(model, functionals, derivative.in_t), records


def in_balls(
    history: History,
    asked: tuple[Sequence[Target], Sequence[Fraction], Derivative],
    bits: float,
    progress: Progress,
) -> list[list[Ball]]:
    """A row for each time, which are positive and in order."""
    (targets, times, derivative), arithmetic = asked, history.rest.arithmetic
    ring, bits = Balls(arithmetic), bits + _SPARE_BITS
    total = ring.zeros(len(times), len(targets))
    for model, readings, records in _drivers(history, targets, derivative):
        kernel_for = cache(partial(kernel, model, readings, bits=bits, in_doubles=False))
        for record in records:
            convolution = Convolution(ring, record.spline(), times, len(targets))
            with arithmetic.working(1.5 * bits + 32 + convolution.cancelling):
                values = convolution.run(kernel_for, progress)
                widened = numpy.frompyfunc(arithmetic.widened, 2, 1)(
                    values, convolution.errors[:, None]
                )
                total += widened * arithmetic.number(record.factor * convolution.scale).real
    return total.tolist()


def in_doubles(
    history: History, asked: tuple[Sequence[Target], Sequence[Fraction], Derivative]
) -> tuple[Array, Array]:
    """The same, with an estimate of each row's error."""
    (targets, times, derivative), arithmetic = asked, history.rest.arithmetic
    total, errors = numpy.zeros((len(times), len(targets))), numpy.full(len(times), _UNDERFLOW)
    for model, readings, records in _drivers(history, targets, derivative):
        kernel_for = cache(partial(kernel, model, readings, bits=DOUBLE_BITS + 8, in_doubles=True))
        for record in records:
            convolution = Convolution(Doubles(arithmetic), record.spline(), times, len(targets))
            values = convolution.run(kernel_for, lambda _: None)
            factor = approximately(record.factor * convolution.scale)
            total += factor * values
            errors += abs(factor) * (convolution.errors + _UNDERFLOW)
            errors += _UNDERFLOW * abs(values).max(axis=1)  # the factor's own
    return total, errors
