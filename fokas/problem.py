"""The public `Problem`: the keys of a problem file, checked and made exact."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

import sympy
from sympy import Basic, Expr, S, Symbol

from derive.errors import InputError, blame
from derive.functional import Delta, Functional, PointTerm
from derive.linear import separate
from derive.ordering import Ordering
from derive.piecewise import PiecewiseFunction
from derive.problem import Condition, HeatProblem, SourceTerm, is_flux_at
from derive.statement import statement
from derive.symbols import t, x
from fokas.conditions import read_condition
from fokas.grammar import Parser
from fokas.values import Scope
from fokas.vocabulary import suggestion

KEYS = (
    "K",
    "L",
    "q0",
    "g0",
    "g1",
    "conditions",
    "domain",
    "diffusivity",
    "source",
    "parameters",
    "assume",
    "title",
)


class Problem:
    """q_t = diffusivity·q_xx + source on an interval, with an initial datum and two conditions.

    It takes the keys of a problem file: K, L, q0, g0, g1, conditions, domain, diffusivity,
    source, parameters, assume and title. A value is text, a number or a SymPy expression.

    >>> Problem(K="box(0, 1/5)", q0="box(2/5, 3/5)")
    Problem(K='box(0, 1/5)', q0='box(2/5, 3/5)')
    """

    def __init__(self, **keys: Any) -> None:
        for key in keys.keys() - KEYS:
            raise InputError(
                f"unknown key. {suggestion(key, KEYS)}",
                repr(key) if not key.isidentifier() else key,
            )
        self._keys = {key: _copied(value) for key, value in keys.items() if value is not None}
        self.title = str(self._keys.get("title", ""))
        builder = _Builder(self._keys)
        self._heat, self._scope = builder.build(), builder.scope
        self._symbols = dict(sorted(self._scope.symbols.items()))

    @property
    def keys(self) -> dict[str, Any]:
        """The keys as they were given."""
        return {key: _copied(value) for key, value in self._keys.items()}

    def portable_keys(self) -> dict[str, Any]:
        """The keys with every value as text, which JSON and Python source can carry."""
        return {key: _as_text(value) for key, value in self._keys.items()}

    @property
    def parameters(self) -> dict[str, Expr]:
        """Each parameter's value, or its symbol if it has none."""
        return self._scope.values | self._symbols

    @property
    def domain(self) -> tuple[Expr, Expr]:
        return self._heat.left, self._heat.right

    def replace(self, **keys: Any) -> Problem:
        """A copy with some keys changed; None removes a key, and `parameters` are merged."""
        merged = self._keys.get("parameters", {}) | dict(keys.get("parameters") or {})
        return Problem(**self._keys | keys | {"parameters": merged or None})

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self._keys.items())})"

    def __reduce__(self) -> tuple:
        return _rebuilt, (self._keys,)

    def _repr_latex_(self) -> str:
        from fokas.typeset import latex

        lines = r"\\".join(map(latex, statement(self._heat)))
        return rf"$$\begin{{gathered}}{lines}\end{{gathered}}$$"


def _rebuilt(keys: dict[str, Any]) -> Problem:
    return Problem(**keys)


def _as_text(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    return str(Scope({}).constant(value) if hasattr(value, "_mpf_") else value)


def _copied(value: Any) -> Any:
    return deepcopy(value) if isinstance(value, list | dict) else value


def with_values(problem: Problem) -> HeatProblem:
    """The exact problem, for work that needs numbers."""
    if problem._symbols:
        name = next(iter(problem._symbols))
        raise InputError(
            f"no value for {', '.join(problem._symbols)}. Give one under [parameters], or with "
            f"--set {name}=..., or check the spelling.",
            "parameters",
        )
    return problem._heat


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, but got {type(problem).__name__}. "
            "Make one with fokas.Problem(...) or fokas.load(path).",
            "problem",
        )


class _Builder:
    def __init__(self, keys: dict[str, Any]) -> None:
        self._keys, self._ordering = keys, Ordering()
        parameters = keys.get("parameters", {})
        if not isinstance(parameters, Mapping):
            raise InputError(
                "expected names with values. Write a = 0.5 under [parameters].", "parameters"
            )
        self.scope = Scope(parameters)
        with blame("assume"):
            for assumption in _listed(keys.get("assume", [])):
                self._assume(assumption)
        with blame("domain"):
            self._left, self._right = self._domain(keys.get("domain", (0, 1)))

    def build(self) -> HeatProblem:
        keys = self._keys
        with blame("diffusivity"):
            diffusivity = self.scope.constant(keys.get("diffusivity", 1))
            if not self._ordering.assume_less(S.Zero, diffusivity):
                raise InputError(
                    f"{diffusivity} isn't positive, which is ill posed. Give a positive value."
                )
        first, second = self._conditions() if "conditions" in keys else self._weights()
        if is_flux_at(first.functional, self._right):  # the paper's order
            first, second = second, first
        with blame("q0"):
            initial = (
                self._function(self.scope.expression(keys["q0"], (x,)), x) if "q0" in keys else None
            )
        with blame("source"):
            products = separate(self.scope.expression(keys.get("source", 0), (x, t)))
            terms = [
                SourceTerm(self._function(p, x), self._function(h, t)) for h, p in products.items()
            ]
        source = tuple(term for term in terms if term.profile and term.timing)
        return HeatProblem(
            self._left, self._right, diffusivity, (first, second), initial, source, self._ordering
        )

    def _assume(self, assumption: object) -> None:
        if isinstance(assumption, str):
            claim = Parser(assumption, self.scope.lookup).inequalities()
        else:
            claim = self.scope.adopted(assumption) if isinstance(assumption, Basic) else S.Zero
        for part in claim.args if isinstance(claim, sympy.And) else [claim]:
            if part is sympy.true:
                continue
            if part is not sympy.false and (not hasattr(part, "gts") or part.has(x, t)):
                raise InputError(
                    'expected inequalities between parameters. Write assume = ["a < 2/5"].'
                )
            self.scope.noted(part)
            holds = part is not sympy.false and (
                self._ordering.assume_less(part.lts, part.gts)
                or ("=" in part.rel_op and not self._ordering.compare(part.lts, part.gts))
            )
            if not holds:
                raise InputError(
                    f"{assumption} contradicts the parameters' values or an earlier assumption. "
                    "Change or remove it."
                )

    def _domain(self, ends: object) -> tuple[Expr, Expr]:
        if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
            raise InputError("expected two ends. Write domain = [0, 2].")
        left, right = map(self.scope.constant, ends)
        if not self._ordering.assume_less(left, right):
            raise InputError(f"[{left}, {right}] is empty or reversed. Put the smaller end first.")
        return left, right

    def _function(self, expression: Expr, variable: Symbol) -> PiecewiseFunction:
        if expression.has(Delta):
            raise InputError("delta can only stand in a weight. Use a narrow box instead.")
        ends = (self._left, self._right) if variable == x else (S.Zero, S.Infinity)
        return PiecewiseFunction.from_expr(expression, variable, *ends, self._ordering)

    def _weights(self) -> list[Condition]:
        if "K" not in self._keys:
            raise InputError(
                'it is missing. Give a weight such as K = "box(0, 1/5)", or two conditions.', "K"
            )
        space, conditions = (self._left, self._right, self._ordering), []
        for key, datum_key in (("K", "g0"), ("L", "g1")):
            with blame(key):
                if key in self._keys:
                    functional = Functional.from_weight(
                        self.scope.expression(self._keys[key], (x,)), *space
                    )
                else:
                    functional = Functional.at_point(PointTerm(self._right, S.Zero, S.One), *space)
                if not functional:
                    raise InputError(
                        f"it is zero on [{self._left}, {self._right}], so it sets no condition. "
                        "Give a nonzero weight."
                    )
            with blame(datum_key):
                datum = self._function(self.scope.expression(self._keys.get(datum_key, 0), (t,)), t)
            conditions.append(Condition(functional, datum, key if key in self._keys else "g1"))
        return conditions

    def _conditions(self) -> list[Condition]:
        texts = _listed(self._keys["conditions"])
        for key in ("K", "L", "g0", "g1"):
            if key in self._keys:
                raise InputError(
                    f"they can't be given together with {key}. Remove one or the other.",
                    "conditions",
                )
        if len(texts) != 2:
            raise InputError(
                f"the heat equation needs two, but there are {len(texts)}. Give exactly two.",
                "conditions",
            )
        conditions = []
        for number, text in enumerate(texts, 1):
            key = f"conditions[{number}]"
            with blame(key):
                if not isinstance(text, str):
                    raise InputError('expected text. Write a condition such as "q(0) = 1".')
                residual = self.scope.noted(
                    Parser(text, self.scope.lookup, t, with_q=True).equation()
                )
                functional, datum = read_condition(
                    residual, self._left, self._right, self._ordering
                )
                if not functional:
                    raise InputError(
                        "q drops out of it, so it sets no condition. Write one such as q(0) = 1."
                    )
                conditions.append(Condition(functional, self._function(datum, t), key))
        return conditions


def _listed(value: object) -> list:
    return list(value) if isinstance(value, list | tuple) else [value]
