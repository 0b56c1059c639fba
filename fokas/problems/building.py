"""Turn the keys of a problem file into the exact problem, checking each."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import sympy
from sympy import Basic, Expr, S

from derive.errors import InputError, blame
from derive.functions.decay import require_decay_against
from derive.functions.ordering import Ordering
from derive.method.functional import PointTerm
from derive.method.problem import Layer, PosedProblem
from derive.method.reservoir import without_reservoirs
from derive.method.sphere import as_rod
from derive.symbols import t, x
from fokas.language.declarations import declared, integer_symbols
from fokas.language.functions import Functions
from fokas.language.scope import Scope, parameter_name
from fokas.language.tokens import plain
from fokas.language.unknown import unknown_of
from fokas.problems.body import Body, layer_tables
from fokas.problems.conditions import ConditionReader
from fokas.problems.data import is_measured, read_formula, supplied
from fokas.problems.data_reader import DataReader
from fokas.problems.keys import as_list
from fokas.problems.profiles import read_initial, read_source

_NO_INEQUALITY = re.compile(" is | are | in |[=≠∈]")
_NO_ASSUMPTION = (
    'expected inequalities between parameters, or a whole one. Write assume = ["a < 2/5", '
    '"n is whole"].'
)


class Builder:
    def __init__(self, keys: dict[str, Any]) -> None:
        self._keys, self._ordering = keys, Ordering()
        parameters = keys.get("parameters", {})
        if not isinstance(parameters, Mapping):
            raise InputError(
                "expected names with values. Write a = 0.5 under [parameters].", "parameters"
            )
        functions = _functions(keys.get("functions", {}))
        with blame("assume"):
            claims = [*map(declared, as_list(keys.get("assume", [])))]
        whole = {parameter_name(name, "assume") for claim in claims for name in claim.whole}
        # A value overrides what SymPy assumes of a symbol.
        integers = {parameter_name(symbol.name) for symbol in integer_symbols(keys)}
        whole |= integers - {*map(parameter_name, parameters)}
        self.scope = Scope(parameters, _unknown(keys, [*parameters, *functions, *whole]), whole)
        self.functions = self.scope.functions = Functions(
            functions,
            partial(read_formula, self.scope),
            {name for name, value in functions.items() if is_measured(value)},
        )
        self.functions.require_apart(self.scope.values)
        with blame("assume"):
            for claim in claims:
                for name in claim.whole:
                    self.scope.constant(name)
                for inequality in claim.inequalities:
                    self._assume(inequality)
        self.body = Body(keys, self.scope, self._ordering)
        self.reader = DataReader(keys, self.scope, self.body)

    def build(self) -> PosedProblem:
        """As the core takes it. A problem that had to be rewritten keeps the original."""
        stated = self._stated()
        if stated.is_sphere and (name := self.scope.symbols.get("r")) is not None:
            radii = (end for layer in stated.layers for end in (layer.left, layer.right))
            self.scope.radius_is_misnamed = not any(end.has(name) for end in radii)
        return without_reservoirs(as_rod(stated) if stated.is_sphere else stated)

    def _stated(self) -> PosedProblem:
        reader, conditions = self.reader, ConditionReader(self.reader)
        outer = conditions.outer()
        layers = tuple(
            Layer(layer.left, layer.right, layer.equation.for_rate, interface)
            for layer, interface in zip(self.body.layers, conditions.interfaces(), strict=True)
        )
        bare = conditions.with_starts(PosedProblem(layers, outer, None, (), self._ordering))
        for condition in bare.all_conditions:
            reader.points += [point for point in condition.functional.points if point.order > 1]
            reader.points += [
                PointTerm.of_order(each.position, bare.order) for each in condition.reservoirs
            ]
        initial, deposit = read_initial(reader)
        source = read_source(reader)
        profiles = [("q0", initial), *(("the source", term.profile) for term in source)]
        for condition, (name, profile) in product(outer, profiles):
            if profile is not None:
                with blame(condition.key):
                    require_decay_against(condition.functional.density, profile, name)
        self._check_functions(has_initial=initial is not None)
        return replace(
            bare,
            initial=initial,
            deposit=deposit,
            source=source,
            is_sphere=self.body.is_sphere,
            named=self.scope.values,
            whole=tuple(n for name, n in self.scope.whole.items() if name in self.scope.symbols),
        )

    def _check_functions(self, has_initial: bool) -> None:
        functions = self.functions
        functions.require_apart(self.scope.values | self.scope.symbols)
        if self.scope.unknown in functions.used:
            raise InputError(f"{self.scope.unknown} is the unknown. Rename it.", "functions")
        if "q0" in functions.used - functions.given.keys() and not has_initial:
            raise InputError(
                "it is missing, so the formulas keep that name for it. Give it, or rename the "
                "function q0.",
                "q0",
            )
        for name in functions.given.keys() - functions.used:  # read for its faults alone
            value, scope = (
                functions.given[name],
                scope_with(self.scope.values, functions, functions.records),
            )
            if name in functions.records:
                self.reader.records.samples(f"functions.{name}")
            elif not callable(value):
                with blame(f"functions.{name}"):
                    read_formula(scope, name, value, (x, t))

    def _assume(self, assumption: object) -> None:
        if isinstance(assumption, str):
            if not set(plain(assumption)) & {*"<>"} and _NO_INEQUALITY.search(assumption):
                raise InputError(_NO_ASSUMPTION)
            claim = self.scope.parser(assumption).inequalities()
        else:
            claim = self.scope.adopted(assumption) if isinstance(assumption, Basic) else S.Zero
        for part in claim.args if isinstance(claim, sympy.And) else [claim]:
            if part is sympy.true:
                continue
            if part is not sympy.false and (not hasattr(part, "gts") or part.has(x, t)):
                raise InputError(_NO_ASSUMPTION)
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


def scope_with(
    values: dict[str, Expr], functions: Functions, records: Collection[str] = ()
) -> Scope:
    """For further text in a problem's own parameters and functions, which may name `records`."""
    scope = Scope.knowing(values)
    scope.functions = Functions(functions.given, partial(read_formula, scope), records)
    return scope


def _functions(given: object) -> dict[str, object]:
    if not isinstance(given, Mapping):
        raise InputError(
            'expected names with formulas. Write g = "sin(t)" under [functions].', "functions"
        )
    named = {}
    for name, value in given.items():
        if isinstance(name, str) and "(" in name:
            raise InputError(f"{name!r} is not a name. Leave out its brackets.", "functions")
        with blame(f"functions.{name}"):
            supplied(value)  # for its faults
        named[parameter_name(name, "functions")] = value
    return named


def _unknown(keys: Mapping[str, Any], parameters: Iterable[object]) -> str:
    """The first equation names it, or else the conditions do."""
    names = set(map(parameter_name, parameters))
    tables = {"": keys} | {f"layers[{k}].": each for k, each in enumerate(layer_tables(keys), 1)}
    equations = {f"{prefix}equation": table.get("equation") for prefix, table in tables.items()}
    conditions = {
        f"{prefix}{key}[{number}]": text
        for prefix, table in tables.items()
        for key in ("conditions", "interface")
        for number, text in enumerate(as_list(table.get(key, [])), 1)
    }
    return unknown_of(equations, conditions, names)
