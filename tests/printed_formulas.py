"""Random bodies with their solutions by Laplace inversion, and the printed formula's integrals."""

import json
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from random import Random

import flint
import mpmath
import numpy
import sympy
from sympy import Rational as Q
from sympy import oo

import fokas
from derive.forms.solution_formula import LEFT_LINE, LINE
from derive.method.global_relation import LOWER_CONTOUR, UPPER_CONTOUR, Along
from derive.method.notation import EXTRAS, RESULTS
from fokas import lam, t, tau, x
from fokas.derivations.results import Derived
from tests.conftest import ROOT

EXAMPLES = ["flash", "reservoir", "sphere-uptake", "three-layers", "contact-resistance"]
UNBOUNDED = ["ogata-banks", "whole-line", "half-line-cell"]
PULSE = Q(1, 10)  # the data and the source last this long
KINDS = {"rod": (0, 1), "right": (0, oo), "left": (-oo, 1), "line": (-oo, oo)}
KINDS |= {"ball": (0, 1), "shell": (Q(1, 8), 1), "outside": (Q(1, 8), oo)}


@dataclass
class Cell:
    """R q_t = D q_xx - v q_x - k q + f, q0 = c·e^{rx}, and what happens at its left edge."""

    low: Q
    high: Q
    medium: tuple
    c: Q
    r: Q
    f: Q
    interface: tuple | None = None  # partition, resistance, datum
    mass: Q = 0
    spring: Q = 0  # a point source


class Body:
    def __init__(self, seed, kind, layers, local=False):
        pick = Random(f"{seed} {kind} {layers}").choice
        self.is_sphere = kind in ("ball", "shell", "outside")
        self.kind, (low, high) = kind, KINDS[kind]
        flat = self.is_sphere or pick([True, False])
        cuts = [Q(1, 4), Q(1, 2), Q(3, 4)]
        joints = {1: [], 2: cuts[1:2], 3: cuts[::2]}[layers]
        self.cells = []
        for a, b in pairwise([low, *cuts, high]):
            if a == low or a in joints:
                drift, decay = (0, 0) if flat else (pick([0, 1, -1]), pick([0, Q(1, 2)]))
                medium = (pick([1, 2]), pick([Q(1), Q(1, 2), Q(2)]), drift, decay)
            rate = 0 if self.is_sphere else pick([0, 0, Q(1, 3), Q(-1, 3)])
            cell = Cell(a, b, medium, pick([0, 1, 2]), rate, pick([0, 0, 3]))
            if a in joints:
                cell.interface = pick([(1, 0, 0), (2, 0, 0), (1, Q(1, 3), 1)])
            elif a != low:
                cell.mass, cell.spring = pick([0, 0, 1]), pick([0, 0, 2])
            self.cells.append(cell)
        # value·q + slope·q_x + store·q_t + weight·∫q over the second and third cells = datum
        self.ends = {}
        for end, out in ((low, -1), (high, 1)):
            if abs(end) != oo and not (kind == "ball" and out < 0):
                sizes = pick([(1, 0, 0), (0, out, 0), (2, out, 0), (0, out, 1)])
                weight = 0 if local or self.is_sphere else pick([0, 0, Q(1, 2)])
                self.ends[end] = (*sizes, weight, pick([0, 1]), pick([0, 3]))

    @cached_property
    def problem(self):
        def profile(cells, value, point):
            cases = "".join(f"({value(c)}, x < {c.high}), " for c in cells[:-1])
            masses = "".join(f" + {point(c)}*delta(x - {c.low})" for c in cells if point(c))
            return f"(Piecewise({cases}({value(cells[-1])}, True)){masses})"

        pulse, layers = f"box(0, {PULSE})", []
        for before, cell in zip([None, *self.cells], self.cells, strict=False):
            if before and not cell.interface:
                layers[-1]["domain"][1] = str(cell.high)
                continue
            R, D, v, k = cell.medium
            own = [each for each in self.cells if each.medium is cell.medium]
            source = profile(own, lambda c: c.f, lambda c: c.spring) + f"*(1 - step(t - {PULSE}))"
            spatial = f"{D}*q_xx - ({v})*q_x - {k}*q"
            layers.append({"domain": [str(cell.low), str(cell.high)]})
            layers[-1]["equation"] = f"{R}*q_t = {spatial} + {source}"
            if before:
                (share, resistance, datum), a = cell.interface, cell.low
                layers[-1]["interface"] = [
                    f"{before.medium[1]}*q_x({a}-) = {D}*q_x({a}+)",
                    f"q({a}+) - {share}*q({a}-) - {resistance}*q_x({a}-) = {datum}*{pulse}",
                ]
        keys = {"layers": layers} if layers[1:] else layers[0]
        keys["conditions"] = [
            f"{a}*q({e}) + ({b})*q_x({e}){f' + q_t({e})' * c}"
            f"{f' + {w}*integral(q, 1/4, 3/4)' * bool(w)} = {g}*{pulse}"
            for e, (a, b, c, w, g, _) in self.ends.items()
        ]
        if starts := [f"q({e}) = {own[5]}" for e, own in self.ends.items() if own[2]]:
            keys["initially"] = starts
        q0 = profile(self.cells, lambda c: f"{c.c}*exp({c.r}*x)", lambda c: c.mass)
        return fokas.Problem(q0=q0, geometry="sphere" if self.is_sphere else "rod", **keys)

    def value(self, place, time):
        def inverse(moment, *switches):
            return mpmath.invertlaplace(lambda p: self._transform(p, place, *switches), moment)

        with mpmath.workdps(16):
            return inverse(_number(time), 1, 1) + inverse(_number(time - PULSE), 0, -1)

    def _transform(self, p, place, initial, driven):
        """Each row is a linear form in two coefficients for each cell, and 1."""
        cells, step = self.cells, driven / p

        def at(j, point, order):
            """q, q_x, or for order -1 a primitive."""
            (R, D, v, k), cell, u = map(_number, cells[j].medium), cells[j], _number(point)
            root, r = mpmath.sqrt(v**2 + 4 * D * (R * p + k)) / (2 * D), _number(cell.r)
            row = unit(0, 0)
            for i, rate in enumerate((v / (2 * D) + root, v / (2 * D) - root)):
                wave = mpmath.exp(rate * (u - _number(min(max(cell.low, 0), 1))))
                round_ = wave / u * (rate - 1 / u) ** order if self.is_sphere and u else None
                row[2 * j + i] = round_ if round_ is not None else wave * rate**order
            start = initial * R * cell.c / (R * p + k + v * r - D * r**2)
            for size, rate in ((start, r), (cell.f * step / (R * p + k), 0)):
                plain = {-1: u, 0: 1, 1: 0}[order]
                row[2 * len(cells)] += size * (
                    rate**order * mpmath.exp(rate * u) if rate else plain
                )
            return row

        def unit(i, size=1):
            row = numpy.zeros(2 * len(cells) + 1, object)
            row[i] = size
            return row

        rows = [unit(1)] * (cells[0].low == -oo) + [unit(-3)] * (cells[-1].high == oo)
        rows += [unit(0) + unit(1)] * (self.kind == "ball")
        for end, (a, b, c, w, g, start) in self.ends.items():
            j = 0 if end == cells[0].low else len(cells) - 1
            row = at(j, end, 0) * (a + c * p) + at(j, end, 1) * b
            for i in (1, 2) if w else ():
                row += (at(i, cells[i].high, -1) - at(i, cells[i].low, -1)) * _number(w)
            rows.append(row - unit(-1, g * step + c * start * initial))
        for j, (before, cell) in enumerate(pairwise(cells), 1):
            share, resistance, datum = map(_number, cell.interface or (1, 0, 0))
            (R, D, _, _), a = map(_number, cell.medium), cell.low
            flux = at(j, a, 1) * D - at(j - 1, a, 1) * _number(before.medium[1])
            rows.append(flux + unit(-1, R * cell.mass * initial + cell.spring * step))
            jump = at(j, a, 0) - at(j - 1, a, 0) * share - at(j - 1, a, 1) * resistance
            rows.append(jump - unit(-1, datum * step))
        sizes = _solved(numpy.array(rows))
        home = next(j for j, cell in enumerate(cells) if place < cell.high)
        return mpmath.fdot(at(home, place, 0), [*sizes, 1])


def _solved(rows):
    """What makes each linear form zero. mpmath's own elimination is slow."""
    with flint.ctx.workprec(mpmath.mp.prec + 20):
        left, right = (
            flint.acb_mat([[flint.acb(mpmath.mpc(entry)) for entry in row] for row in part])
            for part in (rows[:, :-1], -rows[:, -1:])
        )
        return [
            mpmath.mpc(size.real.mid(), size.imag.mid()) for size in left.solve(right).entries()
        ]


def references(name):
    """Each x, t, order of derivative and value."""
    for row in json.loads((ROOT / f"tests/reference/{name}.json").read_text())["values"]:
        yield Q(row["x"]), Q(row["t"]), row["derivative"], float(row["value"])


def _number(value):
    return mpmath.mpf(Q(value).p) / Q(value).q


_derived = lru_cache(maxsize=1)(Derived)


def integrated(problem, place, time, layered=False, values=None, digits=60):
    """q by the formula that `derive` prints: the usual one, or that for any layer."""
    derived = _derived(problem)
    formula, posed = derived.formula, derived.forms.problem
    parts = {(RESULTS | EXTRAS)[name]: each for name, each in derived.spelt_out.items()}
    parts[sympy.Function("omega")(lam)] = formula.omega
    values = {sympy.Symbol(name): value for name, value in (values or {}).items()}
    centre = complex(-sympy.I * formula.layer.equation.drift.xreplace(values))
    low, high = (float(bound.xreplace(values)) for bound in formula.strip[:2])
    middle = (max(low, min(high, 1) - 2) + min(high, max(low, -1) + 2)) / 2
    heights = {LINE: min(high, 1) - 1 if formula.is_split else middle, LEFT_LINE: max(low, -1) + 1}

    spread = formula.layer.equation.diffusivity.xreplace(values) * time
    scale = 12 / max(1, float(spread) / 0.6)

    def along(contour, integrand):
        shape = integrand.xreplace(parts).xreplace(values)
        steps = {each: each.xreplace({tau: time}) for each in shape.atoms(sympy.Heaviside)}
        function = sympy.lambdify((lam, x, t, tau), shape.xreplace(steps), "mpmath", cse=True)
        side = {UPPER_CONTOUR: 1, LOWER_CONTOUR: -1}.get(contour)

        def term(u):
            if side:
                turn = u + 0.4j
                point, slope = (
                    centre + scale * side * mpmath.sinh(turn),
                    scale * side * mpmath.cosh(turn),
                )
            else:
                room = min(
                    1, abs(heights.get(contour, 0) - low), abs(high - heights.get(contour, 0))
                )
                point, slope = (
                    4 * room * mpmath.sinh(u) + 1j * heights.get(contour, 0),
                    4 * room * mpmath.cosh(u),
                )
            return slope * function(point, *map(_number, (place, time, time)))

        total, step = 0, mpmath.mpf(1) / 32
        for k in range(400):
            pair = term((k + 0.5) * step), term(-(k + 0.5) * step)
            total += sum(pair) * step
            if k > 20 and max(map(abs, pair)) < 1e-13:
                return total
        raise ArithmeticError("the integrand doesn't decay")

    with mpmath.workdps(digits):
        whole = formula.on_any_layer if layered else formula.usual
        terms = (each.as_coeff_Mul() for each in sympy.Add.make_args(whole))
        total = sum(int(sign) * along(*own.args) for sign, own in terms if isinstance(own, Along))
        return complex(total / (2 * mpmath.pi) / (_number(place) if posed.is_sphere else 1))
