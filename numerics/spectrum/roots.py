"""A zero of Δ as a value of ξ, and its rate and its λ."""

from dataclasses import dataclass, replace

from sympy import Expr, I, S

from derive.algebra.balls import Arithmetic, Ball
from derive.algebra.constants import flatten, times
from derive.algebra.decisions import is_zero, sign
from derive.algebra.vetting import square_root
from derive.errors import AccuracyError
from derive.functions.ordering import is_infinite
from derive.method.equation import Equation
from derive.method.problem import PosedProblem
from numerics.dispersive.determinant import DispersiveDeterminant
from numerics.spectrum.wavenumbers import representative, wavenumbers
from numerics.zeros.determinant import Determinant
from numerics.zeros.discs import Disc
from numerics.zeros.isolation import refine

_REFINEMENTS = 6


@dataclass(frozen=True)
class Root:
    """A zero of Δ. At 0 the multiplicity is in ξ². `exact` is its value, where that was proved."""

    disc: Disc
    multiplicity: int
    exact: Expr | None = None

    def reflected(self, arithmetic: Arithmetic, upper: bool) -> "Root":
        """The one with the conjugate rate, in the right half-plane or else in the `upper` one."""
        side = -1 if upper else 1
        disc = replace(self.disc, centre=arithmetic.conjugate(self.disc.centre) * side)
        exact = None if self.exact is None else side * self.exact.xreplace({I: -I})
        return Root(disc, self.multiplicity, exact)


def faces_left(problem: PosedProblem) -> bool:
    return is_infinite(problem.left) and not is_infinite(problem.right)


def own_equation(problem: PosedProblem) -> Equation:
    """That whose λ is shown: the last layer's, unless only the first is infinite."""
    return problem.layers[0 if faces_left(problem) else -1].equation


def landmarks(determinant: Determinant) -> list[Expr]:
    """The ξ where ω, λ or the own layer's ξ is zero, so that a zero near by needs more digits."""
    own, shared = own_equation(determinant.problem), determinant.equation
    marks = [square_root(-shared.damping), I * sign(shared.drift) * shared.drift]
    if determinant.problem.order > 2:
        marks[1:] = [square_root(flatten(shared.square_at(-own.omega[0])))]
    if determinant.problem.is_layered:
        marks[1:] = (
            square_root(flatten(shared.square_at(-p[0]))) for p in (own.omega, own.centred)
        )
    return [mark for mark in dict.fromkeys(marks) if not is_zero(mark)]


def enclosure(arithmetic: Arithmetic, disc: Disc) -> Ball:
    """A ball that holds the disc's zeros. A lone zero in a symmetric disc lies on the axis."""
    parts = (disc.centre.real, disc.centre.imag)
    lone = disc.order == 1
    return arithmetic.complex(
        *[p if lone and p == 0 else arithmetic.widened(p, disc.radius) for p in parts]
    )


def rate_and_value(
    determinant: Determinant, root: Root, digits: int, sharpen: bool = True
) -> tuple[Ball, Ball]:
    """ω and λ. Of two λ on the imaginary axis, it is the one nearer to 0.

    On an infinite domain, it is the one whose e^{iλx} is the mode far away. A disc that holds
    the error of a fit isn't one to `sharpen`.
    """
    arithmetic, problem, shared = determinant.arithmetic, determinant.problem, determinant.equation
    if isinstance(determinant, DispersiveDeterminant):
        return _beyond_second_order(determinant, root, digits, sharpen)
    own, number = own_equation(problem), arithmetic.number
    depth = arithmetic.bits_above(root.disc.centre, root.disc.radius) if root.disc.radius > 0 else 0
    with arithmetic.working(3.4 * digits + 64 + max(0, depth) * bool(landmarks(determinant))):
        if root.exact is None:
            point = enclosure(arithmetic, root.disc)
            rate = (point * point + number(shared.damping)) * number(shared.diffusivity)
            if own != shared:
                point = arithmetic.some_root(rate / number(own.diffusivity) - number(own.damping))
            value = _side(determinant, point) * point - number(own.drift) * arithmetic.point(1j)
            return rate, value
        omega = shared.rate_at(times(I, root.exact))
        xi = root.exact if own == shared else square_root(flatten(own.square_at(-omega)))
        exact = _side(determinant, number(xi)) * xi - I * own.drift
        rate, value = (number(S.Zero if is_zero(each) else each) for each in (omega, exact))
        return rate, value


def rate_of(determinant: Determinant, disc: Disc) -> Ball:
    number, shared = determinant.arithmetic.number, determinant.equation
    point = enclosure(determinant.arithmetic, disc)
    return (point * point + number(shared.damping)) * number(shared.diffusivity)


def _beyond_second_order(
    determinant: DispersiveDeterminant, root: Root, digits: int, sharpen: bool
) -> tuple[Ball, Ball]:
    """λ is 0 if that has the rate, and else the `representative` of the waves in the mode.

    Near a critical value of ω, or near λ = 0, it takes more digits of the zero.
    """
    arithmetic, problem, disc = determinant.arithmetic, determinant.problem, root.disc
    own, bits = problem.equation, 3.4 * digits + 64
    omega = None if root.exact is None else determinant.equation.rate_at(times(I, root.exact))
    for _ in range(_REFINEMENTS):
        depth = arithmetic.bits_above(disc.centre, disc.radius) if disc.radius > 0 else 0
        with arithmetic.working(bits + max(0, depth)):
            if omega is None:
                rate = rate_of(determinant, disc)
            else:
                rate = arithmetic.number(S.Zero if is_zero(omega) else omega)
                if is_zero(omega - own.omega[0]):
                    return rate, arithmetic.point(0)
            values = wavenumbers(arithmetic, own, rate)
            if not problem.is_bounded:
                values = [v for v in values if (-v.imag if faces_left(problem) else v.imag) > 0]
            value = representative(arithmetic, values)
            if min(map(arithmetic.accuracy, (rate, value))) > 3.33 * digits + 4:
                return rate, value
            if not sharpen:
                return rate, value
            bits *= 2
            if omega is None and problem.is_bounded:
                disc, *others = refine(
                    determinant, disc, disc.radius / arithmetic.real(2) ** int(bits)
                )
                if others:
                    break
    raise AccuracyError("a zero's λ can't be told from a multiple root of ω. Ask for more digits.")


def _side(determinant: Determinant, point: Ball) -> int:
    problem = determinant.problem
    if not problem.is_bounded:
        return -1 if bool(point.imag < 0) != faces_left(problem) else 1
    if determinant.arithmetic.lower(point.real) > 0:
        return 1
    return -1 if bool(point.imag < 0) != (sign(own_equation(problem).drift) < 0) else 1


def confirmed(
    arithmetic: Arithmetic, coarse: list[Root], fine: list[Root], digits: int
) -> list[Root] | None:
    """The zeros of a fine fit, widened by their distance from a coarse one's, if that is small."""
    if len(coarse) != len(fine):
        return None
    roots = []
    for rough, root in zip(coarse, fine, strict=True):
        centre = root.disc.centre
        radius = arithmetic.upper(root.disc.radius + abs(centre - rough.disc.centre))
        if rough.multiplicity != root.multiplicity or radius * 10 ** (digits + 2) > abs(centre):
            return None
        roots.append(replace(root, disc=replace(root.disc, radius=radius)))
    return roots
