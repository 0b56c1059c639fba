"""Stage 2: solve for the time transforms at one end, for any conditions A_j[q] = g_j."""

from functools import cache, cached_property, reduce
from itertools import combinations, permutations

from sympy import Add, Expr, Function, I, Mul, S

from derive.algebra.constants import exponential, flatten, times
from derive.method.equation import Equation
from derive.method.global_relation import GlobalRelation
from derive.method.notation import ALL_FUNCTIONALS, ALL_GIVEN, ALL_TRACES, Phi, left, right
from derive.symbols import lam, y, z


def wave(root: Expr, position: Expr) -> Expr:
    """e^{i·root·position}, split so that like factors merge."""
    return exponential(times(times(I, root), position))


def apply_linearly(functional: type[Function], expression: Expr) -> Expr:
    """A[expression], with sums split and the factors free of y taken outside."""
    terms = [term.as_independent(y, as_Add=False) for term in Add.make_args(expression)]
    return Add(*[outside * functional(inside) for outside, inside in terms])


def parity(rows: tuple[int, ...]) -> int:
    return (-1) ** sum(a > b for a, b in combinations(rows, 2))


def determinant(columns: list[list[Expr]]) -> Expr:
    """Multiplied out."""
    terms = []
    for rows in permutations(range(len(columns))):
        sign = S(parity(rows))
        terms.append(reduce(times, (c[row] for c, row in zip(columns, rows, strict=True)), sign))
    return Add(*terms)


class DirichletToNeumann:
    """The n×n system for the time transforms of q, q_x, … at the end `anchor`, and its solution.

    The paper anchors at the right end; the left end gives the relation of its Remark 3.1. The
    formulas are in `equation.variable`. A time transform holds λ only through ω, so it is the same
    at every root. `upper` and `lower` are Δ times the two ends' terms in the Ehrenpreis form.
    """

    def __init__(self, stage_one: GlobalRelation, anchor: Expr) -> None:
        self.stage_one, self.equation, self.anchor = stage_one, stage_one.equation, anchor
        self.roots, order = self.equation.roots, self.equation.order
        self.functionals, self.given = ALL_FUNCTIONALS[:order], ALL_GIVEN[:order]
        self.traces = ALL_TRACES[:order]
        # With these weights, Σ weight·c_k(root) is 1 for k = 0, and otherwise 0.
        self.weights = [1 / times(I, self.equation.slope_at(root)) for root in self.roots]
        self.unknowns = [trace(anchor) for trace in self.traces]
        # The unknowns enter only through the anchor's term at each root, which multiplies a wave.
        self.waves = [[A(wave(root, y)) for A in self.functionals] for root in self.roots]
        gaps = (I * flatten(second - first) for first, second in combinations(self.roots, 2))
        self.wronskian = Mul(*gaps, wave(Add(*self.roots), anchor))

    @cached_property
    def summed(self) -> Expr:
        """With the `weights`, the relations from y to the anchor give q's transform at y."""
        return Add(*map(times, self.weights, map(self._relation, self.roots)))

    @cached_property
    def at_y(self) -> Expr:
        side = S.One if self.anchor == right else S.NegativeOne  # less its own coefficient there
        return times(side, self.summed.xreplace({trace(y): S.Zero for trace in self.traces}))

    @cached_property
    def known(self) -> list[Expr]:
        rest = self.at_y.xreplace(dict.fromkeys(self.unknowns, S.Zero))
        pairs = zip(self.functionals, self.given, strict=True)
        return [g - apply_linearly(A, rest) for A, g in pairs]

    @cached_property
    def Delta(self) -> Expr:
        return times(determinant(self.waves), 1 / self.wronskian)

    @cached_property
    def _ends(self) -> tuple[Expr, Expr]:
        return self.end_terms(0)

    @cached_property
    def _parts(self) -> tuple[Expr, Expr, Expr]:
        return self.parts(*self._ends)

    @property
    def upper(self) -> Expr:
        return self._ends[0]

    @property
    def lower(self) -> Expr:
        return self._ends[1]

    @property
    def zeta_plus(self) -> Expr:
        return self._parts[0]

    @property
    def zeta_minus(self) -> Expr:
        return self._parts[1]

    @property
    def H(self) -> Expr:
        return self._parts[2]

    def _relation(self, root: Expr) -> Expr:
        """The global relation between y and the anchor at one root, times e^{i·root·y}."""
        relation = self.stage_one.between(*((y, right) if self.anchor == right else (left, y)))
        names = self.stage_one.spectral, self.equation.flux_coefficients, self.traces
        traces = {
            f(lam, place): c * trace(place)
            for f, c, trace in zip(*names, strict=True)
            for place in (y, self.anchor)
        }
        return times(wave(root, y), flatten(relation.xreplace(traces).xreplace({lam: root})))

    def end_terms(self, k: int) -> tuple[Expr, Expr]:
        """Δ times each end's term at the kth root, by Cramer's rule."""
        minor = determinant([*self.waves[:k], self.known, *self.waves[k + 1 :]])
        solved = times(minor, 1 / (self.wronskian * self.weights[k]))
        return self._at_both_ends(self.Delta, solved, self.roots[k])

    def _at_both_ends(self, Delta: Expr, solved: Expr, root: Expr) -> tuple[Expr, Expr]:
        whole = times(Delta, Phi(root, left, right))
        if self.anchor == right:
            return self.across(solved, whole), solved
        return solved, solved - whole

    @cached_property
    def basis(self) -> list[Expr]:
        """The φ_k: what multiplies each unknown in q's transform at y."""
        return [self.at_y.coeff(unknown) for unknown in self.unknowns]

    @cached_property
    def columns(self) -> list[list[Expr]]:
        """Of the same system, written for the unknowns themselves."""
        return [[apply_linearly(A, phi) for A in self.functionals] for phi in self.basis]

    def cramer(self, columns: list[list[Expr]], known: list[Expr]) -> tuple[Expr, Expr, Expr]:
        """Δ, and Δ times each end's term, from `columns`. Lessons pass names for the entries."""
        Delta, root = determinant(columns), self.roots[0]
        minors = (
            times(
                flatten(c.xreplace({lam: root})),
                determinant([*columns[:k], known, *columns[k + 1 :]]),
            )
            for k, c in enumerate(self.equation.flux_coefficients)
        )
        solved = times(wave(root, -self.anchor), Add(*minors))
        return Delta, *self._at_both_ends(Delta, solved, root)

    @staticmethod
    def across(lower: Expr, whole: Expr) -> Expr:
        """The left end's term from the right end's, by the relation over the whole interval."""
        return lower + whole

    def parts(self, upper: Expr, lower: Expr) -> tuple[Expr, Expr, Expr]:
        """ζ⁺, ζ⁻ and H: what the two ends' terms owe to Φ, and to the data."""
        zeta_plus = upper.xreplace(dict.fromkeys(self.given, S.Zero))
        H = upper - zeta_plus
        return zeta_plus, times(wave(self.roots[0], right), lower - H), H

    def running(self, functional: type[Function], root: Expr) -> Expr:
        """A[y ↦ ∫_y^b e^{i·root·(y - z)} φ(z) dz]."""
        return functional(wave(root, y) * Phi(root, y, right))

    @cached_property
    def kernel(self) -> Expr:
        """ζ⁻ holds φ only as A[y ↦ ∫_y^b kernel·φ(z) dz], beside the first root's `running`."""
        pairs = zip(self.weights, self.roots, strict=True)
        return Add(*[weight / self.weights[0] * wave(root, y - z) for weight, root in pairs])


def general_solution(equation: Equation, anchor: Expr = right) -> DirichletToNeumann:
    """Derived once for each kind of equation, with its coefficients, ends and conditions named."""
    return derived(equation.generic, anchor)


@cache
def derived(equation: Equation, anchor: Expr) -> DirichletToNeumann:
    return DirichletToNeumann(GlobalRelation(equation), anchor)
