"""Which of a derivation's extras are worth showing to a reader."""

from itertools import pairwise

import sympy
from sympy import Add, Expr, S

from derive.effort import allowing
from derive.errors import AccuracyError, InputError
from derive.forms.carried_forms import CarriedForms
from derive.functions.abstract import abstract_calls
from derive.symbols import x, z
from fokas.derivations.results import Derived

Stretch = tuple[Expr, Expr, Expr]  # low, high, and the kernel between them

_MOST_EDGES, _MOST_EDGES_SHOWN = 40, 8  # inside the interval
_MOST_PRODUCTS = 60_000
_MOST_OPERATIONS = 600


def _inner_edges(derivation: Derived) -> int:
    problem = derivation.forms.problem
    places = {p.position for f in problem.functionals for p in f.points}
    return len(places.union(*(w.edges for w in problem.weights)) - {problem.left, problem.right})


def kernels_within_reach(derivation: Derived) -> dict[str, Expr]:
    """Nothing, where they would be refused or would cost much more than the formulas did."""
    if derivation.forms.problem.initial is not None and _inner_edges(derivation) > _MOST_EDGES:
        return {}
    try:
        with allowing("no kernels", _MOST_PRODUCTS):
            return derivation.kernels
    except (AccuracyError, InputError):
        return {}


def kernels_to_show(derivation: Derived) -> dict[str, tuple[list[Stretch], Expr]]:
    """Each kernel's stretches and its δ terms, if they are short and ζ± don't show them already."""
    problem = derivation.forms.problem
    if problem.initial is None or abstract_calls([problem.initial, *problem.weights]):
        return {}
    if (
        _inner_edges(derivation) >= _MOST_EDGES_SHOWN
        or problem.is_layered
        or not problem.conditions
    ):
        return {}
    kernels = derivation.printed_kernels if kernels_within_reach(derivation) else {}
    if any(
        k.has(sympy.Integral) or sympy.count_ops(k) > _MOST_OPERATIONS for k in kernels.values()
    ):
        return {}
    return {name: _split(kernel, problem.left, problem.right) for name, kernel in kernels.items()}


def stretches_in_x(derivation: Derived, formula: Expr) -> list[Stretch]:
    """The formula itself, unless it is written by cases."""
    problem = derivation.forms.problem
    if isinstance(formula, sympy.Piecewise) and formula.args[0].cond.has(x):
        return _split(formula, problem.left, problem.right, x)[0]
    return [(problem.left, problem.right, formula)]


def wavenumbers(derivation: Derived) -> dict[Expr, Expr]:
    return derivation.forms.definitions if isinstance(derivation.forms, CarriedForms) else {}


def _split(kernel: Expr, left: Expr, right: Expr, u: Expr = z) -> tuple[list[Stretch], Expr]:
    terms = Add.make_args(kernel)
    cases = [term for term in terms if isinstance(term, sympy.Piecewise)]
    if len(cases) != 1:
        return [(left, right, kernel)], S.Zero
    # A mean at a jump is told in words.
    branches = [case for case in cases[0].args if not isinstance(case.cond, sympy.Eq)]
    edges = [left, *(c.gts if c.lts == u else c.lts for _, c in branches[:-1]), right]
    spans = zip(pairwise(edges), branches, strict=True)
    rest = Add(*[term for term in terms if term != cases[0]])
    return [(low, high, case.expr) for (low, high), case in spans], rest


def product_of(derivation: Derived, name: str, formula: Expr) -> Expr:
    """Or else the formula, which is also right for a q̂₀ that is printed in halves."""
    return formula if name == "q0_hat" else derivation.factored.get(name, formula)


def product_to_show(derivation: Derived, name: str, formula: Expr) -> Expr | None:
    product = product_of(derivation, name, formula)
    return None if product == formula else product


def without_product(derivation: Derived) -> list[str]:
    """Those that might have had one: a single term needs none, and an integral has none."""
    if wavenumbers(derivation) or derivation.legend:
        return []
    formulas = {
        name: derivation.forms.formula(name) for name in ("Delta", "zeta_plus", "zeta_minus")
    }
    return [
        name
        for name, formula in formulas.items()
        if name not in derivation.factored and not formula.has(sympy.Integral) and _has_sum(formula)
    ]


def _has_sum(formula: Expr) -> bool:
    factors = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(formula))
    return any(factor.is_Add and factor.has(sympy.Function) for factor in factors)
