"""A table of values in doubles, as NumPy's .npz or MATLAB's .mat."""

import io
from collections.abc import Sequence
from typing import Any

import numpy
from mpmath import mpf
from sympy import Expr

from derive.errors import AccuracyError
from fokas.io.table_format import Quantity


def packed(
    xs: Sequence[Expr | None],
    ts: Sequence[Expr],
    rows: Sequence[Sequence[tuple[mpf, mpf]]],
    quantity: Quantity,
    format: str,
) -> bytes:
    """`rows` has a value and its error for each x, at each t."""
    values, errors = numpy.array(rows, float).transpose(2, 0, 1)
    # The name says what it holds, so that a derivative is never read back as q.
    letters = "x" * quantity.derivative + "t" * quantity.time_derivative
    name = ("q" if quantity.weight is None else "integral") + f"_{letters}" * bool(letters)
    arrays: dict[str, Any] = {"t": numpy.array(ts, float), name: values}
    if quantity.weight is None:
        arrays["x"] = numpy.array(xs, float)
    if not all(numpy.isfinite(array).all() for array in arrays.values()):
        raise AccuracyError("a number overflows float64. Save the table as .csv or .json.", "-o")
    arrays["error"] = numpy.nextafter(errors * (1 + 1e-15) + numpy.spacing(abs(values)), numpy.inf)
    buffer = io.BytesIO()
    if format == "npz":
        numpy.savez(buffer, **arrays)
    else:
        from scipy.io import savemat

        savemat(buffer, arrays | {"t": arrays["t"][:, None]})
    return buffer.getvalue()
