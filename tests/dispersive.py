"""Equations of third and fourth order, solved in doubles with none of the Fokas formulas."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy
from numpy.polynomial import Polynomial, legendre

import fokas


class Term(NamedTuple):
    """size·∂x^order q(place), or with an `end`, size·∫ q dx from `place` to there."""

    size: Fraction
    place: Fraction
    order: int = 0
    end: Fraction | None = None

    def __str__(self):
        if self.end is not None:
            return f"({self.size})*integral(q, {self.place}, {self.end})"
        return f"({self.size})*q{'_' * bool(self.order)}{'x' * self.order}({self.place})"


@dataclass
class Case:
    """q_t = Σ coefficients[k]·∂x^k q + source·e^{-t}, where condition j is data[j]·e^{-t}.

    q0 and the source are multiples of one polynomial on `box`, and zero outside it.
    """

    coefficients: tuple
    conditions: list
    shape: tuple = (1,)
    box: tuple = (0, 1)
    data: tuple = (0, 0, 0, 0)
    source: int = 0
    domain: tuple = (0, 1)

    def operator(self):
        terms = (f"({c})*q{'_' * bool(k)}{'x' * k}" for k, c in enumerate(self.coefficients))
        return " + ".join(terms)

    def problem(self):
        shape = " + ".join(f"({c})*x^{k}" for k, c in enumerate(self.shape))
        shape = f"({shape})*box({self.box[0]}, {self.box[1]})"
        return fokas.Problem(
            equation=f"q_t = {self.operator()} + ({self.source})*{shape}*exp(-t)",
            conditions=[
                f"{' + '.join(map(str, row))} = ({datum})*exp(-t)"
                for row, datum in zip(self.conditions, self.data, strict=False)
            ],
            q0=shape,
            domain=[str(end) for end in self.domain],
        )

    def transform(self, x, s, derivative=0):
        """Of q in t, from waves on each stretch that are joined smoothly."""
        c, s = [float(each) for each in self.coefficients], numpy.asarray(s)
        order = len(c) - 1
        terms = [term for row in self.conditions for term in row]
        marks = {*self.domain, *self.box, *(p for t in terms for p in (t.place, t.end))} - {None}
        cells = [*pairwise(sorted(map(float, marks)))]
        companion = numpy.zeros((len(s), order, order), complex)
        companion[:, 1:, :-1] = numpy.eye(order - 1)
        companion[:, :, -1] = -numpy.array(c[:-1]) / c[-1]
        companion[:, 0, -1] += s / c[-1]
        roots = numpy.linalg.eigvals(companion)
        roots = numpy.take_along_axis(roots, roots.real.argsort(axis=1), axis=1)
        rightward = 2 if order == 4 or c[-1] > 0 else 1

        def particular(y, k):
            """Its kth derivative in the box; -1 gives a primitive."""
            term, total = Polynomial([float(each) for each in self.shape]), 0
            for power in range(1, len(self.shape) + 1):
                total = total + (term.deriv(k) if k >= 0 else term.integ())(y) / (s - c[0]) ** power
                term = sum(c[j] * term.deriv(j) for j in range(1, order + 1))
            return total * (1 + self.source / (s + 1))

        def row(cell, y, k):
            """What each unknown, and last the data, add to the kth derivative."""
            low, high = cells[cell]
            found = numpy.zeros((len(s), order * len(cells) + 1), complex)
            for j in range(order):
                start = low if j < rightward else high
                if math.isfinite(start):
                    found[:, order * cell + j] = roots[:, j] ** k * numpy.exp(
                        roots[:, j] * (y - start)
                    )
            if float(self.box[0]) <= low and high <= float(self.box[1]):
                found[:, -1] = particular(y, k)
            return found

        def at(y, k):
            return row(next(n for n, (_, high) in enumerate(cells) if y <= high), y, k)

        def applied(term):
            if term.end is None:
                return at(float(term.place), term.order)
            inside = (
                n for n, (a, b) in enumerate(cells) if float(term.place) <= a < float(term.end)
            )
            return sum(row(n, cells[n][1], -1) - row(n, cells[n][0], -1) for n in inside)

        rows = [
            row(n, high, k) - row(n + 1, high, k)
            for n, (_, high) in enumerate(cells[:-1])
            for k in range(order)
        ]
        for condition, datum in zip(self.conditions, self.data, strict=False):
            rows.append(sum(float(term.size) * applied(term) for term in condition))
            rows[-1][:, -1] -= datum / (s + 1)
        system = numpy.stack(rows, axis=1)
        used = abs(system[:, :, :-1]).any(axis=(0, 1))
        system /= abs(system[:, :, :-1]).max(axis=2, keepdims=True)
        sizes = numpy.linalg.solve(system[:, :, :-1][:, :, used], -system[:, :, -1:])[..., 0]
        seen = at(float(x), derivative)
        return (seen[:, :-1][:, used] * sizes).sum(axis=1) + seen[:, -1]

    def inverted(self, x, t, derivative=0, shift=4.0, lean=0.15):
        """By Laplace inversion, on a contour that passes to the right of every zero of Δ.

        At third order it follows the waves that grow by e^lean in a unit length, so the conditions
        must damp them by more than that.
        """
        lead, t = float(self.coefficients[-1]), float(t)
        if len(self.coefficients) == 5:
            u, step = numpy.arange(0.5, 1500) * 0.004, 0.004
            s = (shift + 1 + 4j * numpy.sinh(u) - numpy.cosh(u)) / t
            slope = (4j * numpy.cosh(u) - numpy.sinh(u)) / t
        else:
            rate, step = abs(lead) * t, lean / 8
            u = numpy.arange(step / 2, math.sqrt((36 + shift) / (3 * lean * rate)), step)
            near = 4 * rate ** (1 / 3)
            s = (shift + 1j * (near * u + rate * u**3) - 3 * lean * rate * u**2) / t
            slope = (1j * (near + 3 * rate * u**2) - 6 * lean * rate * u) / t
        terms = numpy.exp(s * t) * self.transform(x, s, derivative) * slope
        return terms.imag.sum() * step / math.pi


def by_galerkin(beta, q0, xs, t, size=48):
    """For q_t + q_xxx = 0, with q(0) = q(1) = 0 and q_x(1) = β·q_x(0), by Legendre polynomials.

    The test functions meet the adjoint conditions. Modes that grow are spurious, and are dropped.
    """
    from scipy.linalg import eig, null_space

    def values(places, order=0):
        columns = legendre.legder(numpy.eye(size), order, scl=2)
        return legendre.legvander(2 * numpy.asarray(places, float) - 1, size - 1 - order) @ columns

    ends, (left, right) = values([0, 1]), values([0, 1], 1)
    trial, test = (null_space([*ends, tie]) for tie in (right - beta * left, left - beta * right))
    nodes, weights = legendre.leggauss(size)
    nodes = (nodes + 1) / 2
    tested = (values(nodes) @ test).T * weights
    mass = tested @ values(nodes) @ trial
    rates, modes = eig(-tested @ values(nodes, 3) @ trial, mass)
    sizes = numpy.linalg.solve(mass @ modes, tested @ q0(nodes))
    kept = rates.real < 0
    return (values(xs) @ trial @ modes[:, kept] @ (sizes[kept] * numpy.exp(t * rates[kept]))).real


def random_case(chance):
    """Well posed: at each end, the conditions' leading terms differ, and echoes are weak."""
    order, size = chance.choice([3, 3, 4]), chance.choice([1, Fraction(1, 2), 2])
    lead = size * (-1 if order == 4 else chance.choice([-1, 1]))
    lower = [chance.choice([0, Fraction(1, 2), -1, 1]) for _ in range(order)]
    lower = lower if chance.random() < 0.5 else [0] * order
    domain = chance.choice([(0, 1)] * 4 + [(0, math.inf), (-math.inf, 1)])
    if order == 3 and domain != (0, 1):
        lower[2] = abs(lower[2])  # or else short waves grow far away
    counts = (2, 2) if order == 4 else (2, 1) if lead > 0 else (1, 2)
    conditions = []
    for end, count in zip(domain, counts, strict=True):
        for derivative in chance.sample(range(order - 1), count) if math.isfinite(end) else ():
            row, inside = [Term(1, end, derivative)], Fraction(chance.randint(1, 4), 5)
            cell = Term(chance.choice([1, -2]), min(end, inside), 0, max(end, inside))
            if derivative == 0 and chance.random() < 0.4:
                row = [cell]
            elif derivative and chance.random() < 0.5:
                row.append(chance.choice([Term(Fraction(1, 2), end), cell]))
            conditions.append(row)
    start = Fraction(chance.randint(0, 2), 5)
    return Case(
        (*lower, lead),
        conditions,
        shape=[chance.randint(1, 3) for _ in range(chance.randint(1, 3))],
        box=(start, start + Fraction(chance.randint(1, 3), 5)),
        data=[chance.choice([0, 1, -2]) for _ in range(order)],
        source=chance.choice([0, 3]),
        domain=domain,
    )
