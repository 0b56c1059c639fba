"""Random problems built around a known solution."""

from dataclasses import dataclass

import sympy
from hypothesis import strategies as st
from sympy import Rational, exp

import fokas
from tests.oracles import number, t, x


def integral(function, low, high):
    """Of polynomials times exponentials, by parts. `sympy.integrate` is too slow."""
    total = 0
    for term in sympy.Add.make_args(sympy.expand(function.rewrite(exp))):
        factor, varying = term.as_independent(x, as_Add=False)
        rate = sum(sympy.cancel(e.exp / x) for e in varying.atoms(exp))
        part = sympy.Poly(varying.xreplace(dict.fromkeys(varying.atoms(exp), 1)), x)
        if rate == 0:
            primitive = part.integrate().as_expr()
        else:
            inverse = sympy.expand(sympy.conjugate(rate)) / sympy.expand(
                rate * sympy.conjugate(rate)
            )
            steps = range(part.degree() + 1)
            primitive = exp(rate * x) * sum(
                (-1) ** k * part.as_expr().diff(x, k) * inverse ** (k + 1) for k in steps
            )
        total += factor * (primitive.subs(x, high) - primitive.subs(x, low))
    return total


@dataclass
class Manufactured:
    keys: dict
    solution: sympy.Expr

    def problem(self):
        return fokas.Problem(**self.keys)

    def value(self, position, time, derivative=0, time_derivative=0):
        return number(
            self.solution.diff(x, derivative, t, time_derivative).subs({x: position, t: time})
        ).real


def build(solution, weights, domain=(0, 1), diffusivity=1):
    """`weights` holds two lists of terms ("value" | "slope", c, p) or ("density", w, low, high)."""
    solution, diffusivity = sympy.sympify(solution, rational=True), sympy.sympify(diffusivity)
    texts = []
    for terms in weights:
        sides, datum = [], 0
        for kind, weight, *place in terms:
            weight, place = sympy.sympify(weight), [sympy.sympify(p) for p in place]
            if kind == "density":
                sides.append(f"integral(({weight})*q, {place[0]}, {place[1]})")
                datum += integral(weight * solution, *place)
            else:
                sides.append(f"({weight})*{'q' if kind == 'value' else 'q_x'}({place[0]})")
                datum += weight * solution.diff(x, int(kind == "slope")).subs(x, place[0])
        texts.append(f"{' + '.join(sides)} = {datum}")
    source = sympy.expand(solution.diff(t) - diffusivity * solution.diff(x, 2))
    keys = {"conditions": texts, "domain": list(domain), "diffusivity": diffusivity}
    return Manufactured(keys | {"q0": str(solution.subs(t, 0)), "source": str(source)}, solution)


small = st.integers(-4, 4).filter(bool).map(sympy.Integer)
shapes = st.sampled_from(
    [1, x, x**2, x**3, exp(x), exp(-2 * x), sympy.cos(2 * x), x * sympy.sin(3 * x)]
)
histories = st.sampled_from(
    [1, t, t**2, exp(-t), exp(2 * t), exp(-4 * t), sympy.cos(5 * t), t * exp(-9 * t)]
)
densities = st.sampled_from([1, x + 3, x**2 + 1, exp(x), 30, Rational(1, 20), 2 + sympy.cos(4 * x)])


@st.composite
def problems(draw):
    left = draw(st.sampled_from([0, 0, -1, Rational(1, 2)]))
    length = draw(st.sampled_from([1, 1, 2, Rational(1, 3)]))
    grid = [left + length * Rational(k, 6) for k in range(7)]

    def term(end=None):
        """One that touches `end`, if that is given."""
        kind = draw(st.sampled_from(["value", "slope", "density", "density"]))
        here = draw(st.sampled_from(grid)) if end is None else end
        if kind != "density":
            return kind, draw(small), here
        there = draw(st.sampled_from([p for p in grid if p != here]))
        return kind, draw(densities), min(here, there), max(here, there)

    weights = [
        [term(end)] + [term() for _ in range(draw(st.integers(0, 2)))]
        for end in (grid[0], grid[-1])
    ]
    solution = sum(draw(small) * draw(shapes) * draw(histories) for _ in range(2)) + 7 + x
    case = build(
        solution, weights, (grid[0], grid[-1]), draw(st.sampled_from([1, 1, Rational(1, 3), 2]))
    )
    return case, left + length * draw(st.sampled_from([0, Rational(2, 7), Rational(1, 2), 1]))
