"""The determinant, the model, the readings and the integrand that suit each kind of problem."""

from collections import defaultdict
from collections.abc import Sequence

from sympy import Expr, S

from derive.algebra.balls import Arithmetic
from derive.functions.masses import Masses
from derive.method.functional import Functional
from derive.method.problem import PosedProblem
from derive.method.quantity import Derivative, Reading, Target, as_functional, readings
from derive.method.representation import folded
from numerics.contour.dispersive import DispersiveIntegrand, DispersiveModel
from numerics.contour.forcing import Burst
from numerics.contour.integrand import Integrand
from numerics.contour.layered import LayeredIntegrand, LayeredModel
from numerics.contour.model import Model
from numerics.contour.open_ended import OpenIntegrand
from numerics.contour.readings import Gathered, Integrals, Part, Points, Readings
from numerics.dispersive.determinant import DispersiveDeterminant
from numerics.dispersive.survey import DispersiveSurveyor
from numerics.layers.determinant import LayeredDeterminant, LayeredSurveyor
from numerics.zeros.determinant import Determinant
from numerics.zeros.survey import Scouts, Surveyor


def determinant_of(problem: PosedProblem, arithmetic: Arithmetic) -> Determinant:
    if problem.is_layered:
        return LayeredDeterminant(problem, arithmetic)
    kind = DispersiveDeterminant if problem.order > 2 else Determinant
    return kind(problem, folded(problem.equation), arithmetic)


def surveyor_of(
    problem: PosedProblem,
    arithmetic: Arithmetic,
    capped: bool = False,
    scouts: Scouts = (),
) -> Surveyor:
    kind = LayeredSurveyor if problem.is_layered else Surveyor
    kind = DispersiveSurveyor if problem.order > 2 else kind
    return kind(determinant_of(problem, arithmetic), capped, scouts)


def model_on(problem: PosedProblem, surveyor: Surveyor) -> Model:
    if problem.order > 2:
        return DispersiveModel(problem, surveyor)
    return (LayeredModel if problem.is_layered else Model)(problem, surveyor)


def model_of(problem: PosedProblem, arithmetic: Arithmetic) -> Model:
    return model_on(problem, surveyor_of(problem, arithmetic))


def integrand_of(model: Model, seen: Readings, burst: Burst) -> Integrand:
    if isinstance(model, LayeredModel):
        return LayeredIntegrand(model, seen, burst)
    if isinstance(model, DispersiveModel):
        return DispersiveIntegrand(model, seen, burst)
    return (Integrand if model.problem.is_bounded else OpenIntegrand)(model, seen, burst)


def trades_derivatives(problem: PosedProblem) -> bool:
    """Whether one trade of q_xx for q_t serves every point, and leaves `source_part` over."""
    point_source = any(isinstance(term.profile, Masses) for term in problem.source)
    return not (problem.is_layered or problem.is_sphere or point_source or problem.order > 2)


def readings_of(model: Model, targets: Sequence[Target], derivative: Derivative) -> list[Readings]:
    """They add up to what is asked. The targets are all points, or all weights on the rod."""
    problem = model.problem
    if isinstance(targets[0], Functional):
        return [Integrals(model, targets, derivative.in_t)]
    if trades_derivatives(problem):
        return [Points(model, targets, each) for each in readings(problem.equation, derivative)]
    groups: dict[int | None, list[int]] = defaultdict(list)
    for index, point in enumerate(targets):
        groups[_plain_layer(problem, point, derivative)].append(index)
    parts = []
    for layer, members in groups.items():
        points: list[Expr] = [targets[index] for index in members]
        if layer is None:
            functionals = [as_functional(problem, point, derivative.in_x) for point in points]
            parts.append(Part(Integrals(model, functionals, derivative.in_t), members))
        else:
            reading = Reading(derivative.in_t, S(1 - derivative.in_x), S(derivative.in_x))
            factors = [1 / point for point in points] if problem.is_sphere else None
            parts.append(Part(Points(model, points, reading, layer=layer), members, factors))
    return [Gathered(model, parts)]


def _plain_layer(problem: PosedProblem, point: Expr, derivative: Derivative) -> int | None:
    """The point's layer, unless its value takes more than one of that layer's own."""
    compare, layer = problem.ordering.compare, problem.layer_at(point)
    if derivative.in_x > 1 or layer != problem.layer_at(point, 1):
        return None
    if problem.is_sphere and (derivative.in_x or compare(point, S.Zero) == 0):
        return None
    masses = (term.profile for term in problem.source if isinstance(term.profile, Masses))
    on_mass = any(compare(each.edges[each.edges_up_to(point) - 1], point) == 0 for each in masses)
    return None if derivative.in_x and on_mass else layer
