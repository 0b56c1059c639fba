"""The public `Problem`: the keys of a problem file, checked and made exact."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import AppliedPredicate, Basic, Expr, S, Symbol, Tuple

from derive.algebra.polyexp import PolyExp
from derive.algebra.whole import public
from derive.errors import InputError, blame
from derive.functions.abstract import abstract_calls
from derive.method.equation import Equation
from derive.method.problem import Condition, PosedProblem
from derive.record.statement import statement
from derive.symbols import t, x
from fokas.io.clock import Clock
from fokas.language.declarations import integer_symbols
from fokas.language.equations import WrittenEquation
from fokas.language.functions import Functions, Variables
from fokas.language.scope import RADIUS, Scope, Value
from fokas.problems.body import infinite_sign
from fokas.problems.building import Builder
from fokas.problems.data import on_variables
from fokas.problems.keys import KEYS, as_list
from fokas.problems.records import with_specs
from fokas.text.suggestions import suggestion

_VARIABLES = {"g0": (t,), "g1": (t,), "source": (x, t)}  # other keys are functions of x


class Problem:
    """An equation in a rod or a sphere, with an initial datum and a condition for each finite end.

    It takes the keys of a problem file: K, L, q0, g0, g1, conditions, initially, domain, geometry,
    layers, equation (or diffusivity and source), parameters, functions, start, time_unit, assume
    and title. A value is text, a number or a SymPy expression. Data may also be samples, or a
    function on mpmath numbers. `layers` is a list of dicts.

    >>> Problem(K="box(0, 1/5)", q0="box(2/5, 3/5)")
    Problem(K='box(0, 1/5)', q0='box(2/5, 3/5)')
    """

    def __init__(self, **keys: Any) -> None:
        for key in keys.keys() - KEYS:
            raise InputError(
                f"unknown key. {suggestion(key, KEYS)}",
                repr(key) if not key.isidentifier() else key,
            )
        self._keys = with_specs({k: _kept(value) for k, value in keys.items() if value is not None})
        self.title = str(self._keys.get("title", ""))
        builder = Builder(self._keys)
        self._posed, self._scope, self._functions = (
            builder.build(),
            builder.scope,
            builder.functions,
        )
        self._written = tuple(layer.equation for layer in builder.body.layers)
        self._measured = builder.reader.records.measured
        self._clock = builder.reader.records.clock
        self._symbols = dict(sorted(self._scope.symbols.items()))
        self._unsaid = self._scope.doubts

    @property
    def keys(self) -> dict[str, Any]:
        """The keys as they were given."""
        return {key: _copied(value) for key, value in self._keys.items()}

    def portable_keys(self) -> dict[str, Any]:
        """The keys with every value as text, which JSON and Python source can carry."""
        taken = self._scope.values.keys() | self._scope.whole.keys()
        infinity = next(name for name in ("inf", "oo", "∞") if name not in taken)
        keys = _as_formulas(self._keys, infinity)
        if "layers" in keys:
            keys["layers"] = [_as_formulas(layer, infinity) for layer in keys["layers"]]
        if "functions" in keys:
            called = self._functions.variables
            keys["functions"] = {
                name: on_variables(value, called.get(name) or _any_variables(value))
                for name, value in self._functions.given.items()
            }
        unset = {symbol.name for symbol in integer_symbols(keys)} - self._scope.values.keys()
        if whole := [f"{name} is whole" for name in sorted(unset)]:
            keys["assume"] = [*as_list(keys.get("assume", [])), *whole]
        return {key: _as_text(value) for key, value in keys.items()}

    @property
    def parameters(self) -> dict[str, Expr]:
        """Each parameter's value, or its symbol if it has none."""
        return public(parameters_of(self))

    @property
    def domain(self) -> tuple[Expr, Expr]:
        return public((self._posed.left, self._posed.right))

    def replace(self, **keys: Any) -> Problem:
        """A copy with some keys changed; None removes one; parameters and functions are merged."""
        merged = {
            key: {**self._keys.get(key, {}), **dict(keys.get(key) or {})} or None
            for key in ("parameters", "functions")
        }
        return Problem(**self._keys | keys | merged)

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self._keys.items())})"

    def __reduce__(self) -> tuple:
        return _rebuilt, (self._keys,)

    def _repr_latex_(self) -> str:
        from fokas.text.typeset import latex

        lines = r"\\".join(map(latex, statement(self._posed)))
        return rf"$$\begin{{gathered}}{lines}\end{{gathered}}$$"


def _rebuilt(keys: dict[str, Any]) -> Problem:
    return Problem(**keys)


def _as_formulas(table: Mapping[str, Any], infinity: str) -> dict[str, Any]:
    """With SymPy's functions called, and an infinite end by a name that no parameter has."""
    keys = {k: on_variables(v, _VARIABLES.get(k, (x,))) for k, v in table.items() if v is not None}
    if "domain" in keys:
        names = {1: infinity, -1: f"-{infinity}"}
        keys["domain"] = [names.get(infinite_sign(end), end) for end in table["domain"]]
    return keys


def _any_variables(value: object) -> Variables:
    """For a function that nothing calls."""
    return (x,) if 1 in getattr(value, "nargs", (1,)) else (x, t)


def _as_text(value: Any) -> Any:
    if callable(value) and not isinstance(value, Basic):
        raise InputError("a Python function can't be saved as text. Give a formula instead.")
    if isinstance(value, AppliedPredicate):
        return str(value).removeprefix("Q.")
    if isinstance(value, int):  # a column's number
        return value
    if isinstance(value, Mapping):
        return {str(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    return str(Scope({}).constant(value) if hasattr(value, "_mpf_") else value)


def _kept(value: Any) -> Any:
    """A copy, but for lists of samples, which `with_specs` copies faster."""
    if isinstance(value, dict):
        return {key: item if key == "samples" else _kept(item) for key, item in value.items()}
    return _copied(value)


def _copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, tuple) and any(isinstance(item, dict) for item in value):
        return tuple(map(_copied, value))
    return [_copied(item) for item in value] if isinstance(value, list) else value


def posed_of(problem: Problem) -> PosedProblem:
    """The exact problem, in which parameters may still be symbols."""
    return problem._posed


def written_equations(problem: Problem) -> tuple[WrittenEquation, ...]:
    """Each layer's equation, for q itself, before it is divided by the coefficient of q_t."""
    return problem._written


def scope_of(problem: Problem) -> Scope:
    return problem._scope


def functions_of(problem: Problem) -> Functions:
    return problem._functions


def parameters_of(problem: Problem) -> dict[str, Expr]:
    """As the exact problem holds them, where a whole one is an integer symbol."""
    return problem._scope.values | problem._symbols


def symbols_of(problem: Problem) -> dict[str, Symbol]:
    """The parameters that have no value."""
    return problem._symbols


def measured_keys(problem: Problem) -> dict[str, str]:
    """Those that hold samples, with their interpolation."""
    return problem._measured


def number_in(problem: Problem, value: Value, key: str) -> Expr:
    """A constant, which may name the problem's parameters."""
    with blame(key):
        number = Scope.knowing(problem._scope.values).constant(value)
        if number.free_symbols:
            raise InputError(f"{number} has no value. Give a number.")
    return number


def clock_of(problem: Problem) -> Clock:
    """How dates and a logger's times become t."""
    return problem._clock


def require_formulas(calls: list[Expr]) -> None:
    """Refuse these abstract functions, if there are any."""
    if calls:
        raise InputError(
            f"no formula for {', '.join(map(str, calls))}. Give one under [functions], or with "
            f"--function {calls[0].name}=..., or check the spelling.",
            "functions",
        )


def with_values(problem: Problem, weights_only: bool = False) -> PosedProblem:
    """The exact problem, for work that needs numbers."""
    posed = problem._posed
    require_formulas(abstract_calls(posed.weights) if weights_only else posed.abstract)
    if problem._symbols:
        name = next(iter(problem._symbols))
        radius = f" {RADIUS}" * ("r" in problem._symbols and problem._scope.radius_is_misnamed)
        raise InputError(
            f"no value for {', '.join(problem._symbols)}. Give one under [parameters], or with "
            f"--set {name}=..., or check the spelling.{radius}",
            "parameters",
        )
    return posed


def as_rod(problem: Problem) -> Problem:
    """The rod that the core solves, where that is determined. For a sphere its unknown is x·q."""
    posed, rod = problem._posed.within_reach(), object.__new__(Problem)
    vars(rod).update(vars(problem))
    rod._posed = replace(posed, is_sphere=False, stated=None) if posed.is_sphere else posed
    return rod


def for_zeros(problem: Problem) -> Problem:
    """With no data, and so without the parameters that don't move the zeros of Δ."""
    posed, bare = _without_data(problem._posed), object.__new__(Problem)
    if not posed.is_layered and Tuple(*posed.equation.coefficients).free_symbols:
        posed = posed.with_equation(Equation((S.Zero, -2 * posed.equation.drift, S.One)))
    parts = [e for a, b, equation, _ in posed.layers for e in (a, b, *equation.coefficients)]
    for functional in (condition.functional for condition in posed.all_conditions):
        parts += [e for a, b, p in functional.density.cells() for e in (a, b, p.as_expr(x))]
        parts += [e for point in functional.points for e in (point.position, *point.sizes)]
    moving = Tuple(*parts).free_symbols
    vars(bare).update(vars(problem))
    bare._symbols = {name: s for name, s in problem._symbols.items() if s in moving}
    bare._posed = posed
    return bare


def _without_data(posed: PosedProblem) -> PosedProblem:
    def homogeneous(condition: Condition) -> Condition:
        return condition._replace(
            datum=condition.datum.map(lambda _: PolyExp()),
            reservoirs=tuple(each._replace(start=None) for each in condition.reservoirs),
            impulse=S.Zero,
        )

    stated = posed.stated and _without_data(posed.stated)
    bare = posed.with_conditions(homogeneous)
    return replace(bare, initial=None, deposit=None, source=(), stated=stated)


def require_problem(problem: object) -> None:
    """Every use of a problem starts here, so the first use also gives the notes on its text."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, but got {type(problem).__name__}. "
            "Make one with fokas.Problem(...) or fokas.load(path).",
            "problem",
        )
    while problem._unsaid:
        logging.getLogger("fokas").warning("note: %s", problem._unsaid.pop(0))
