"""Read the equations of a lesson on layers, on a test solution. Here ω is λ²."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import sympy
from sympy import Expr, S, Symbol

from derive.algebra.quadrature import Number
from derive.functions.ordering import is_infinite
from derive.method.functional import Functional, PointTerm
from derive.method.global_relation import Along
from derive.method.notation import COLUMNS, RESULTS, named, q, source
from derive.method.problem import Condition, PosedProblem
from derive.record.audit import Audit
from derive.record.body import Body, Field, Medium, solved
from derive.record.checks import NO_VALUES
from derive.record.particular import TOLERANCE
from derive.record.reader import Reader, Rules, array
from derive.record.steps import Check
from derive.record.waves import Wave, Waves
from derive.record.working_names import PROFILE
from derive.symbols import initial_datum, lam, t, tau, x, y

INDEX = Symbol("j")
PLACE, WIDTH, KAPPA, SPREAD, SPEED, LOSS, DRIFT = (
    named(f"layer_{k}", letter + "_{%s}")
    for k, letter in enumerate(("x", r"\ell", r"\xi", "D", "v", "k", "p"))
)
# Just after the point x_j, and just before it.
AFTER, BEFORE = (
    [named(f"trace_{k}{word}", rf"\tilde q{'_x' * k}(x_{{%s}}^{sign})") for k in (0, 1)]
    for word, sign in (("after", "+"), ("before", "-"))
)
TRANSFORM = named("q_tilde_of", r"\tilde q(%s,%s)")
LAYER_PHI = named("layer_Phi", r"\Phi_{%s}(%s)")
EVEN, ODD, OWN = (named(f"shape_{c}", c + "_{%s}(%s)") for c in ("C", "S", "r"))
OWN_SLOPE = named("shape_slope", r"r_{%s}'(%s)")
STATE_AFTER, STATE_BEFORE = (array(f"state_{k}", f"W_{{%s}}^{s}") for k, s in enumerate("+-"))
TRANSFER, JOINT, FROM_PHI, FROM_DATA = (array(f"array_{c}", c + "_{%s}") for c in "TJPd")
DETERMINANT, TOTAL = array("determinant_of", r"\det %s"), array("total_of", r"\mathrm{sum}(%s)")
UNKNOWN = [Symbol("c_0"), Symbol("c_1")]
CARRIED = [named(f"carried_{k}", rf"\psi_{k}(%s)") for k in (0, 1)]
REST = named("carried_rest", r"\rho(%s)")
KNOWN_SIDES = [Symbol("h_0"), Symbol("h_1")]
FROM_KNOWN, FROM_FINAL = (named(f"part_{k}", f + "(%s,%s)") for k, f in enumerate(("Q", "Q^*")))

_ON_WITNESS = "The equations hold for a test solution that is a sum of exponentials on each layer."
_SOLUTION = ((1.3, -0.61), (-0.7, 0.83))  # size, and rate in t
_MOST_WHOLE, _FEW = 4, 3  # layers
_ZOOMS = (1, 4, 16, 64)  # a contour must clear the zeros, however high they are


class LayerAudit(Audit):
    def __init__(self, problem: PosedProblem) -> None:
        super().__init__(problem)
        self._reader = cache(self._zoomed)

    def general(self, left: Expr, right: Expr) -> Check:
        """It holds for these layers and conditions with any data, and for the first few j."""
        if self._values is None:
            return NO_VALUES
        left, right = (side.xreplace(self._values) for side in (left, right))
        on_contour = sympy.Tuple(left, right).has(Along)
        is_near = not any(c.args[0].is_Integer and c.args[0] > _FEW for c in left.atoms(SPREAD))
        readers = (self._reader(is_near, zoom) for zoom in _ZOOMS[: None if on_contour else 1])
        return Check(
            "numerical", _ON_WITNESS, any(r.read(left, right) <= TOLERANCE for r in readers)
        )

    def _zoomed(self, is_near: bool, zoom: int) -> "_LayerReader":
        """Of many layers, the first few serve, unless an equation names a later one."""
        problem = self._problem
        if is_near and problem.layers[_MOST_WHOLE:]:
            problem = _first_layers(problem)
        return _LayerReader(problem, self._values or {}, zoom)


def _first_layers(problem: PosedProblem) -> PosedProblem:
    """Held at their ends."""
    layers = problem.layers[:_FEW]
    ends, datum = (layers[0].left, layers[-1].right), problem.all_conditions[0].datum
    held = (PointTerm.of_order(end, 0) for end in ends if not is_infinite(end))
    functionals = (Functional.at_point(point, *ends, problem.ordering) for point in held)
    return replace(
        problem, layers=layers, conditions=(*(Condition(f, datum, "") for f in functionals),)
    )


class _LayerReader(Reader):
    def __init__(self, problem: PosedProblem, values: dict[Symbol, Expr], zoom: int) -> None:
        finite = [e for e in problem.layers if not (is_infinite(e.left) or is_infinite(e.right))]
        swell = sum(abs((e.equation.drift * (e.right - e.left)).xreplace(values)) for e in finite)
        fading = (abs(e.equation.damping) * (e.right - e.left) ** 2 for e in finite)
        swell += sum(each.xreplace(values).evalf(5) ** 0.5 for each in fading)
        super().__init__(self._rules(), 20 + 14 * zoom + int(S(swell).evalf(5)))
        self._body = body = Body(problem, values, self.numbers)
        self._media, context = body.media, self.context
        crossings = [(m.high - m.low) / context.sqrt(m.diffusivity) for m in self._media]
        self._root = (sum(filter(context.isfinite, crossings)) or context.one) / zoom
        self._lam = context.mpc(1.9, 0.7) / self._root
        self._t, self._tau = (share * self._root**2 for share in (0.4, 0.8))
        self._waves = [
            self._solution(k, m, bool(problem.source)) for k, m in enumerate(self._media)
        ]
        self._j, self._limits = 0, (1, 1)  # the layer in hand; which limits in time count
        self._solved = cache(self._solve)

    def _solution(self, index: int, medium: Medium, forced: bool) -> Waves:
        def wave(k: int, size: float, rate: float) -> Wave:
            growth = rate / self._root**2
            mu = medium.roots(-growth * (1 + 0.7 * forced))[k]
            return Wave((size + index % 3) * self.context.exp(-mu * medium.anchor), mu, growth)

        return Waves(wave(k, *each) for k, each in enumerate(_SOLUTION))

    def read(self, left: Expr, right: Expr) -> float:
        whole, count = sympy.Tuple(left, right), len(self._media)
        finite = [k for k, m in enumerate(self._media) if self.context.isfinite(m.high - m.low)]
        layers = [*range(count - 1)] if whole.has(JOINT) else [*range(count)]
        if whole.has(INDEX) and whole.has(WIDTH, TRANSFER, FROM_PHI, PLACE(INDEX - 1)):
            layers = finite
        elif whole.has(PLACE(INDEX)):
            layers = [k for k in layers if self.context.isfinite(self._media[k].high)]
        layers = layers[: 1 if whole.has(Along) else _FEW] if whole.has(INDEX, x, y) else [0]
        found = []
        for self._j in layers:
            medium = self._media[self._j]
            reach = self._root * self.context.sqrt(medium.diffusivity)
            step = min(medium.high - medium.low, reach) * (1 if medium.anchor == medium.low else -1)
            point = {lam: self._lam, t: self._t, tau: self._tau, INDEX: self._j + 1}
            point |= {x: medium.anchor + 0.47 * step, y: medium.anchor + 0.23 * step}
            if whole.has(*UNKNOWN, *KNOWN_SIDES, *COLUMNS[0], *COLUMNS[1]):
                point |= self._system()
            found.append(self.residual(left, right, point))
        return max(found)

    def along(self, contour: Expr, function: Callable[[Number], Number]) -> Iterator[Number]:
        """Terms from τ decay inside D⁺, and those from 0 outside it."""
        unit = 1 / self._root
        try:
            for self._limits, tilt in (((1, 0), math.pi / 8), ((0, 1), 3 * math.pi / 8)):
                yield from self.hyperbola(function, 1.2j * unit, tilt, unit)
        finally:
            self._limits = (1, 1)

    def _timed(self, waves: Waves, at: Number) -> Waves:
        """∫ e^{ωs} ds up to τ."""
        lower, upper = self._limits
        return Waves(
            Wave(
                c * (upper * self.context.exp((at**2 + b) * self._tau) - lower) / (at**2 + b), a, 0
            )
            for c, a, b in waves
        )

    def _source(self, index: int) -> Waves:
        return self._waves[index].scaled(lambda w: w.in_t - self._media[index].operator(w.in_x))

    def _known(self, index: int, at: Number) -> Waves:
        initial = self._waves[index].at_time(0).scaled(lambda _: self._limits[0])
        return Waves((*initial, *self._timed(self._source(index), at)))

    def _final(self, index: int, at: Number) -> Waves:
        own = self._waves[index].times(0, at**2).at_time(self._tau)
        return own.scaled(lambda _: -self._limits[1])

    def _profile(self, index: int, at: Number) -> Waves:
        return Waves((*self._known(index, at), *self._final(index, at)))

    def _solve(
        self, at: Number, profile: Callable[[int, Number], Waves], driven: bool, _: object
    ) -> tuple[Field, list[Field], list[list[Number]], list[Number]]:
        """What is carried from 0, the two free solutions, and the system for their sizes."""
        body, omega, count = self._body, at**2, len(self._media)
        profiles = [profile(k, at) for k in range(count)]
        traces = [self._timed(waves, at) for waves in self._waves]
        data = [body.applied(c, traces) * driven for c in range(len(body.problem.all_conditions))]
        rest, basis = body.carried(omega, (0, 0), profiles, data), body.basis(omega)
        wanted = data[: body.outer]
        for index, root in ((0, 1), (-1, 0)):
            medium = self._media[index]
            if self.context.isinf((medium.low, medium.high)[index]):
                other = medium.roots(omega)[1 - root]
                end = profiles[index].primitive(-1j * other, medium.anchor)
                end *= -self.context.exp(other * medium.anchor)
                wanted.insert(len(wanted) * -index, end / medium.diffusivity)
        known = [a - b for a, b in zip(wanted, body.rows(omega, rest), strict=True)]
        columns = [body.rows(omega, field) for field in basis]
        return rest, basis, [[column[k] for column in columns] for k in (0, 1)], known

    def _whole(self) -> tuple[Field, list[Field], list[list[Number]], list[Number]]:
        return self._solved(self._lam, self._profile, True, self._limits)

    def _system(self) -> dict[Symbol, Number]:
        *_, matrix, known = self._whole()
        last = self._timed(self._waves[-1], self._lam)
        point = {c: last(self._media[-1].anchor, 0, k) for k, c in enumerate(UNKNOWN)}
        point |= {COLUMNS[k][j]: matrix[j][k] for j in (0, 1) for k in (0, 1)}
        return point | dict(zip(KNOWN_SIDES, known, strict=True))

    def _part(self, is_known: bool, at: Number, place: Number) -> Number:
        if not (is_known or self._limits[1]):
            return 0
        profile = self._known if is_known else self._final
        rest, basis, matrix, known = self._solved(at, profile, is_known, self._limits)
        pairs = zip((1, *solved(matrix, known)), (rest, *basis), strict=True)
        return sum(size * field[self._j](place, 0) for size, field in pairs)

    def _rules(self) -> Rules:
        def medium(j: Number) -> Medium:
            return self._media[int(j) - 1]

        def trace(shift: int, order: int, j: Number) -> Number:
            place = self._media[int(j)].low if shift else medium(j).high
            return self._timed(self._waves[int(j) - 1 + shift], self._lam)(place, 0, order)

        def shape(start: tuple[int, int], j: Number, profile: Waves | None = None) -> Waves:
            return medium(j).through(self._lam**2, start, profile or Waves())

        def own(j: Number) -> Waves:
            return shape((0, 0), j, self._profile(int(j) - 1, self._lam))

        def transform(j: Number, root: Number) -> Number:
            profile, ends = self._profile(int(j) - 1, self._lam), (medium(j).low, medium(j).high)
            low, high = (
                profile.primitive(root, e) if self.context.isfinite(e) else 0 for e in ends
            )
            return high - low

        def matrix(*columns: Any) -> Any:
            return self.context.matrix([[*column] for column in columns]).T

        def at_left(waves: Waves, j: Number) -> list[Number]:
            return [waves(medium(j).low, 0, k) for k in (0, 1)]

        def crossed(j: Number, start: tuple[int, int], driven: bool) -> Any:
            k, body, omega = int(j) - 1, self._body, self._lam**2
            profiles = [self._profile(n, self._lam) if driven else Waves() for n in (k, k + 1)]
            following = Medium((self._media[k + 1].low,) * 2, self._media[k + 1].coefficients)
            traces = [self._timed(waves, self._lam) for waves in self._waves] if driven else []
            data = [body.applied(c, traces) for c in range(body.outer + 2 * k + 2) if driven]
            after = following.through(omega, start, profiles[1])
            return body.crossed(k, omega, after, profiles[0], data)

        units = ((1, 0), (0, 1))
        return {
            q: lambda *at: self._waves[self._j](*at),
            source: lambda *at: self._source(self._j)(*at),
            initial_datum: lambda place: self._waves[self._j](place, 0),
            PROFILE: lambda place: self._profile(self._j, self._lam)(place, 0),
            TRANSFORM: lambda at, u: self._timed(self._waves[self._j], at)(u, 0),
            PLACE: lambda j: medium(j).high if j else self._media[0].low,
            WIDTH: lambda j: medium(j).high - medium(j).low,
            KAPPA: lambda j: medium(j).kappa(self._lam**2),
            SPREAD: lambda j: medium(j).diffusivity,
            SPEED: lambda j: -medium(j).coefficients[1],
            LOSS: lambda j: -medium(j).growth,
            DRIFT: lambda j: medium(j).drift,
            **{f: partial(trace, 1, k) for k, f in enumerate(AFTER)},
            **{f: partial(trace, 0, k) for k, f in enumerate(BEFORE)},
            LAYER_PHI: transform,
            EVEN: lambda j, d: shape((1, 0), j)(medium(j).anchor + d, 0),
            ODD: lambda j, d: shape((0, 1), j)(medium(j).anchor + d, 0),
            OWN: lambda j, place: own(j)(place, 0),
            OWN_SLOPE: lambda j, place: own(j)(place, 0, 1),
            STATE_AFTER: lambda j: matrix([trace(1, k, j) for k in (0, 1)]),
            STATE_BEFORE: lambda j: matrix([trace(0, k, j) for k in (0, 1)]),
            TRANSFER: lambda j: matrix(*(at_left(shape(unit, j), j) for unit in units)),
            DETERMINANT: lambda m: m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0],
            TOTAL: sum,
            FROM_PHI: lambda j: matrix(at_left(own(j), j)),
            JOINT: lambda j: matrix(*(crossed(j, unit, False) for unit in units)),
            FROM_DATA: lambda j: matrix(crossed(j, (0, 0), True)),
            **{f: lambda u, k=k: self._whole()[1][k][self._j](u, 0) for k, f in enumerate(CARRIED)},
            REST: lambda place: self._whole()[0][self._j](place, 0),
            RESULTS["Delta"].func: lambda at: self._body.Delta(at**2),
            FROM_KNOWN: partial(self._part, True),
            FROM_FINAL: partial(self._part, False),
        }
