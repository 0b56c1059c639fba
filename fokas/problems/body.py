"""The body that a problem is posed in: its geometry, and its layers with their equations."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from sympy import Expr, S

from derive import limits
from derive.algebra.decisions import is_zero
from derive.errors import InputError, blame
from derive.functions.ordering import Ordering, is_infinite
from derive.method.equation import Equation
from derive.symbols import t, x
from fokas.language.equations import (
    CYLINDER,
    WrittenEquation,
    read_equation,
    require_forward_far_away,
)
from fokas.language.scope import Scope
from fokas.problems.data import read_formula
from fokas.problems.keys import KEYS, LAYER_KEYS
from fokas.text.suggestions import suggestion

_GEOMETRIES = ("rod", "sphere")
_INFINITY = re.compile(r"\s*([-+−]?)\s*(inf|oo|infinity|∞)\s*", re.IGNORECASE)


class WrittenLayer(NamedTuple):
    """`keys` are its own, and their names in messages start with `prefix`."""

    left: Expr
    right: Expr
    equation: WrittenEquation
    keys: Mapping[str, Any]
    prefix: str


class Body:
    """A problem with no `layers` has one, whose keys stand at the top."""

    def __init__(self, keys: Mapping[str, Any], scope: Scope, ordering: Ordering) -> None:
        self._scope, self.ordering = scope, ordering
        self._equations: dict[str, WrittenEquation] = {}
        with blame("geometry"):
            self.is_sphere = _geometry(keys.get("geometry", "rod")) == "sphere"
        tables = layer_tables(keys)
        prefixes = [f"layers[{k}]." for k in range(1, len(tables) + 1)] or [""]
        tables = tables or [{key: keys[key] for key in LAYER_KEYS if key in keys.keys() - {"q0"}}]
        spans: list[tuple[Expr, Expr]] = []
        for table, prefix in zip(tables, prefixes, strict=True):
            with blame(f"{prefix}domain"):
                spans.append(self._span(table.get("domain", (0, 1)), spans))
        self.left, self.right = spans[0][0], spans[-1][1]
        self.edges = [self.left, *(right for _, right in spans)]
        scope.is_bounded = not (is_infinite(self.left) or is_infinite(self.right))
        self.is_ball = self.is_sphere and self.left is S.Zero
        if "source" in keys and all("equation" in table for table in tables):
            with blame(f"{prefixes[0]}equation"):
                raise self._beside_equation("source")
        with blame("source"):
            self.source = read_formula(scope, "source", keys.get("source", 0), (x, t))
        self.layers = [
            WrittenLayer(*span, self._equation(table, prefix), table, prefix)
            for span, table, prefix in zip(spans, tables, prefixes, strict=True)
        ]

    @property
    def space(self) -> tuple[Expr, Expr, Ordering]:
        return self.left, self.right, self.ordering

    def _span(self, ends: object, earlier: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
        if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
            raise InputError("expected two ends. Write domain = [0, 2].")
        left, right = map(self._end, ends)
        if earlier:
            left = self._joint(earlier[-1][1], left)
        elif self.is_sphere:
            if not is_infinite(left) and is_zero(left):
                left = S.Zero
            elif not self.ordering.assume_less(S.Zero, left):
                raise InputError(
                    f"x is the radius of a sphere, and {left} is negative. Start at 0 for a ball, "
                    "or at the inner radius for a shell."
                )
        if not self.ordering.assume_less(left, right):
            raise InputError(f"[{left}, {right}] is empty or reversed. Put the smaller end first.")
        return left, right

    def _end(self, value: object) -> Expr:
        if isinstance(value, str):
            found = _INFINITY.fullmatch(value)
            if found and found[2] not in self._scope.values.keys() | self._scope.whole.keys():
                return S.Infinity if found[1] in ("", "+") else S.NegativeInfinity
        elif way := infinite_sign(value):
            return way * S.Infinity
        return self._scope.constant(value)

    def _joint(self, end: Expr, start: Expr) -> Expr:
        if is_infinite(end) or is_infinite(start):
            raise InputError(
                "it meets the layer before at an infinite end. Only the first layer may start at "
                "-inf, and only the last may end at inf."
            )
        if start != end and (gap := self.ordering.known_sign(start - end)) != 0:
            fault = {1: "leaves a gap after", -1: "overlaps", None: "may not meet"}[gap]
            raise InputError(
                f"it starts at {start}, so it {fault} the layer before, which ends at {end}. "
                f"List the layers from left to right, and start this one at {end}."
            )
        return end

    def _equation(self, table: Mapping[str, Any], prefix: str) -> WrittenEquation:
        if "equation" not in table:
            with blame(f"{prefix}diffusivity"):
                return self._heat_equation(table.get("diffusivity", 1))
        text, scope = table["equation"], self._scope
        with blame(f"{prefix}equation"):
            if "diffusivity" in table:
                raise self._beside_equation("diffusivity")
            if not isinstance(text, str):
                raise InputError('expected text. Write an equation such as "q_t = q_xx - q_x".')
            if text not in self._equations:
                residual = scope.noted(scope.parser(text, x, "equation").equation())
                written = read_equation(residual, scope.unknown, self.ordering, self.is_sphere)
                if len(self.edges) > 2 and written.for_rate.order > 2:
                    raise InputError(
                        f"it is of order {written.for_rate.order}, and layers are solved only at "
                        "second order. Remove the higher terms, or use one layer."
                    )
                if not scope.is_bounded:
                    require_forward_far_away(written, scope.unknown, self.ordering)
                self._equations[text] = written
        return self._equations[text]

    def _heat_equation(self, value: object) -> WrittenEquation:
        diffusivity = self._scope.constant(value)
        if not self.ordering.assume_less(S.Zero, diffusivity):
            raise InputError(
                f"{diffusivity} isn't positive, which is ill posed. Give a positive value."
            )
        return WrittenEquation(S.One, Equation.heat(diffusivity).coefficients, self.source)

    def _beside_equation(self, key: str) -> InputError:
        q = self._scope.unknown
        place = {
            "diffusivity": f"as the coefficient of {q}_xx: {q}_t = 2*{q}_xx",
            "source": f"as a term without {q}: {q}_t = {q}_xx + sin(t)",
        }[key]
        return InputError(
            f"it can't be given together with {key}. Remove that key, "
            f"and write the {key} in the equation, {place}."
        )


def infinite_sign(value: object) -> int:
    """1 or -1 for an infinite number of any type, and otherwise 0."""
    if isinstance(value, Decimal):
        return (-1 if value.is_signed() else 1) * value.is_infinite()
    if isinstance(value, Expr):
        return (value is S.Infinity) - (value is S.NegativeInfinity)
    if not isinstance(value, numbers.Real):
        return 0
    return int(value == float("inf")) - int(value == float("-inf"))


def layer_tables(keys: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """The keys of each layer, if there are layers."""
    if "layers" not in keys:
        return []
    tables = keys["layers"]
    with blame("layers"):
        if not (tables and isinstance(tables, list | tuple)) or not all(
            isinstance(table, Mapping) for table in tables
        ):
            raise InputError(
                "expected a list of tables. Start each layer with the line [[layers]], and give "
                "its domain and diffusivity."
            )
        if len(tables) > limits.LAYERS:
            raise InputError(f"more layers than the limit of {limits.LAYERS}. Join some of them.")
        for key in ("domain", "diffusivity", "equation"):
            if key in keys:
                raise InputError(
                    f"they can't be given together with {key}. Give each layer its own {key}."
                )
    return [_checked(table, f"layers[{k}]") for k, table in enumerate(tables, 1)]


def _checked(given: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    table = {key: value for key, value in given.items() if value is not None}
    for key in sorted(table.keys() - LAYER_KEYS, key=str):
        if key in KEYS:
            own = " A layer's own source goes in its equation." * (key == "source")
            raise InputError(f"it stands under [[layers]]. Move it above the first one.{own}", key)
        raise InputError(
            f"the key {key!r} is unknown here. {suggestion(str(key), LAYER_KEYS)}", name
        )
    if "domain" not in table:
        raise InputError("it has no domain. Give its two ends: domain = [0, 0.5].", name)
    if "diffusivity" not in table and "equation" not in table:
        raise InputError("it has no equation. Give it diffusivity or equation.", name)
    return table


def _geometry(name: object) -> str:
    if isinstance(name, str) and name.lower().startswith(("cylind", "dis")):
        raise InputError(CYLINDER)
    if not isinstance(name, str) or name not in _GEOMETRIES:
        raise InputError(
            f'{name!r} is unknown. Write "rod" for a slab or a line, or "sphere" for a ball, '
            "a shell or the space outside."
        )
    return name
