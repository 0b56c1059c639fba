"""Where the conditions stop short of an end, the problem is cut. Nothing may look across a cut."""

from collections.abc import Iterator

from sympy import Expr

from derive.errors import InputError
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method.layers import joints
from derive.method.problem import PosedProblem


def cuts(problem: PosedProblem) -> Iterator[tuple[Expr, int]]:
    """Each one, with the side on which the solution is determined."""
    for cut, end, side in zip(problem.reach(), (problem.left, problem.right), (1, -1), strict=True):
        if problem.ordering.compare(cut, end):
            yield cut, side


def _switches_at(profile: PiecewiseFunction, point: Expr) -> bool:
    return not profile.ordering.compare(profile.edges[profile.edges_up_to(point) - 1], point)


def first_jump(problem: PosedProblem, point: Expr) -> int | None:
    """The lowest derivative of q that may jump there."""
    if problem.layer_at(point, -1) != problem.layer_at(point, 1):
        return 0
    switching = [profile for profile in problem.profiles if _switches_at(profile, point)]
    if any(isinstance(profile, Masses) for profile in switching):
        return problem.order - 1
    stores = any(condition.reservoirs for condition in problem.as_stated.conditions)
    lasts = any(stores or profile is not problem.initial for profile in switching)
    return problem.order if lasts else None


def require_inward(problem: PosedProblem) -> None:
    for cut, side in cuts(problem):
        order = first_jump(problem, cut)
        for condition in problem.conditions if order is not None else ():
            for point in condition.functional.points:
                across = point.side != side and order is not None and point.order >= order
                if across and not problem.ordering.compare(point.position, cut):
                    raise InputError(
                        f"it looks across x = {cut}, where the conditions' reach ends and the "
                        f"medium or the data change. Take the side within reach, as in "
                        f"q({cut}{'+-'[side < 0]}), or end the domain there.",
                        condition.key,
                    )


def overdetermining(problem: PosedProblem) -> Expr | None:
    """An interface out of reach whose conditions bind the side that is within it."""
    for cut, side in cuts(problem):
        for layer, joint in zip(problem.layers[1:], joints(problem), strict=True):
            if side * problem.ordering.compare(layer.left, cut) <= 0 and not joint.within[side < 0]:
                return layer.left
    return None
