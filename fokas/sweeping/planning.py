"""List a sweep's cases, and refuse now any mistake that concerns them all."""

import hashlib
import json
import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from sympy import Basic, Expr, Rational, srepr

from derive import limits
from derive.algebra.decisions import sign
from derive.errors import FokasError, InputError, blame
from derive.functions.ordering import is_infinite
from derive.method.equation import Equation
from derive.method.functional import require_inside
from derive.method.layers import reference
from fokas.language.scope import Scope, Value, parameter_name, whole_number
from fokas.problems.body import layer_tables
from fokas.problems.data import DATA_KEYS, supplied
from fokas.problems.problem import (
    KEYS,
    Problem,
    functions_of,
    posed_of,
    require_problem,
    scope_of,
    symbols_of,
    with_values,
)
from fokas.problems.records import without_files
from fokas.solutions.coordinates import horizon, require_no_side
from fokas.sweeping.cases import CASE_COLUMNS, Job, Values, problem_with
from fokas.text.suggestions import suggestion
from numerics.arithmetic.backends import require_capable

_TRIALS = 50  # cases that are tried before the problem itself is taken to be at fault


@dataclass(frozen=True)
class Plan:
    """`used` has the name of every parameter that the problem or the request reads."""

    job: Job
    varied: dict[str, list[Expr]]
    used: set[str]
    called: set[str]  # the names of the problem's functions
    equation: Equation  # of a typical case, or the one that its layers share

    def __len__(self) -> int:
        return _count(self.varied)

    def case(self, index: int) -> Values:
        return _case(self.varied, index)

    def fingerprint(self) -> str | None:
        """None with a Python function, since nothing tells whether it is still the same one."""
        keys = {key: value for key, value in self.job.keys.items() if key != "title"}
        data = [*map(keys.get, (*DATA_KEYS, "source")), *keys.get("functions", {}).values()]
        data += [layer.get("q0") for layer in layer_tables(keys)]
        if any(map(supplied, data)):
            return None
        whole = [vars(self.job) | {"keys": keys}, list(self.varied.items())]
        text = json.dumps(whole, sort_keys=True, default=_spelling)
        return hashlib.sha256(text.encode()).hexdigest()


def _spelling(value: object) -> str:
    if isinstance(value, Basic):
        return str(value) if value.is_Rational else srepr(value)
    return str(getattr(value, "_mpf_", value))


def _count(varied: dict[str, list[Expr]]) -> int:
    return math.prod(map(len, varied.values()))


def _case(varied: dict[str, list[Expr]], index: int) -> Values:
    """The last parameter changes fastest."""
    chosen = {}
    for name, values in reversed(varied.items()):
        index, place = divmod(index, len(values))
        chosen[name] = values[place]
    return {name: chosen[name] for name in varied}


def plan(
    keys: dict[str, Any],
    vary: Mapping[str, Iterable[Value]],
    xs: Iterable[Value],
    ts: Iterable[Value],
    digits: int,
    derivative: int,
    certify: bool,
    backend: str,
) -> Plan:
    digits = whole_number(digits, "digits", 1, limits.DIGITS)
    derivative = whole_number(derivative, "derivative", 0, limits.DERIVATIVE)
    require_capable(backend, digits, certify)
    listed, xs, ts = _varied(vary), _some(xs, "x"), _some(ts, "t")
    if _count(listed) * len(xs) * len(ts) > limits.TABLE_VALUES:
        raise InputError(
            f"more values than the limit of {limits.TABLE_VALUES}. Ask for fewer.", "vary, x and t"
        )
    varied = {name: [_number(v, name) for v in values] for name, values in listed.items()}
    keys = _portable(keys, varied)
    examples = list(islice(_examples(keys, varied), 3))
    reader = _Reader(examples[0], varied)
    points, times = reader.points(xs), reader.times(ts)
    for name in varied:
        if name not in reader.used:
            known = (reader.used | symbols_of(examples[0]).keys()) - varied.keys()
            mend = f"Write {name} with one, and vary that." if name in KEYS else None
            raise InputError(
                f"the problem has no parameter {name}. {mend or suggestion(name, known)}", "vary"
            )
    if with_values(examples[0]).initial is None:
        raise InputError('it is missing. Give the initial datum, such as q0 = "0".', "q0")
    if digits > limits.FITTED_DIGITS and not any(posed_of(each).is_elementary for each in examples):
        raise InputError(
            f"the limit is {limits.FITTED_DIGITS} for data that aren't polynomials times "
            "exponentials. Ask for fewer.",
            "digits",
        )
    require_problem(examples[0])  # for its notes, which the workers' logs would hide
    job = Job(keys, points, times, digits, derivative, bool(certify), backend)
    posed = posed_of(examples[0])
    equation = reference(posed) if posed.is_layered else posed.equation
    return Plan(job, varied, reader.used, functions_of(examples[0]).used, equation)


def _some(values: Iterable[Value], key: str) -> list[Value]:
    """Just past the limit at most, since they may never end."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    if not (listed := list(islice(values, limits.TABLE_VALUES + 1))):
        raise InputError("it has no values. Give at least one.", key)
    return listed


def _varied(vary: Mapping[str, Iterable[Value]]) -> dict[str, list[Value]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('expected names with values. Give one, as in {"a": [1, 2]}.', "vary")
    listed = {parameter_name(name): _some(values, f"vary.{name}") for name, values in vary.items()}
    for name in listed.keys() & CASE_COLUMNS:
        raise InputError(f"the output has a column {name} of its own. Rename it.", "vary")
    return listed


def _number(value: Value, name: str) -> Expr:
    with blame(f"vary.{name}"):
        number = Scope({}).constant(value)
        if number.free_symbols:
            raise InputError(f"{number} is not a number. Give numbers, such as 1/5 or pi/4.")
    return number


def _portable(keys: dict[str, Any], varied: Iterable[str]) -> dict[str, Any]:
    """With the samples themselves in place of files, and no values for the varied parameters."""
    keys, notes = without_files({key: value for key, value in keys.items() if value is not None})
    for note in notes:
        logging.getLogger("fokas").warning("note: %s", note)
    given = keys.get("parameters", {})
    if not isinstance(given, Mapping):
        raise InputError(
            "expected names with values. Write a = 0.5 under [parameters].", "parameters"
        )
    named = {parameter_name(name): value for name, value in given.items()}
    return keys | {"parameters": {name: v for name, v in named.items() if name not in varied}}


def _examples(keys: dict[str, Any], varied: dict[str, list[Expr]]) -> Iterator[Problem]:
    """The problem at some values, since with symbols its breakpoints may have no order.

    A refusal may be due to the values, as with a cell of width 0. It is the problem's own only
    if it meets cases from all over the sweep, and unremarkable values too.
    """
    last = _count(varied) - 1
    spread = [last // 2, last, *(last * k // _TRIALS for k in range(_TRIALS))]
    trials = [_case(varied, index) for index in dict.fromkeys(spread)]
    plain = {name: Rational(37 + 6 * k, 101) for k, name in enumerate(varied)}
    refusals: list[FokasError] = []
    for values in trials:
        try:
            yield problem_with(keys, values)
        except FokasError as error:
            refusals.append(error)
    if len(refusals) == len(trials):
        try:
            yield problem_with(keys, plain)
        except FokasError:
            raise refusals[0] from None


class _Reader:
    """Checks the points and times that are the same in every case, and leaves the others."""

    def __init__(self, example: Problem, varied: Iterable[str]) -> None:
        self._example, self._varied, self._keys = example, set(varied), example.keys
        self._scope = Scope(scope_of(example).values)
        self._moves = cache(self._depends_on_varied)
        self.used = set(scope_of(example).used)

    def _depends_on_varied(self, name: str) -> bool:
        return name in self._varied or self._fixed(self._keys["parameters"][name]) is None

    def _fixed(self, value: Value) -> Expr | None:
        names: set[str] = set()
        self._scope.used = names
        number = self._scope.constant(value)
        self.used |= names
        return None if any(map(self._moves, tuple(names))) else number

    def _read(self, value: Value) -> Expr | None:
        number = self._fixed(value)
        if unknown := self._scope.symbols.keys() - symbols_of(self._example).keys():
            raise InputError(f"{', '.join(sorted(unknown))} has no value. Give a number.")
        return number if number is None or number.is_number else None

    def points(self, xs: list[Value]) -> list[Value]:
        posed, tables = posed_of(self._example), layer_tables(self._keys) or [self._keys]
        written = tables[0].get("domain", (0, 1))[0], tables[-1].get("domain", (0, 1))[1]
        pairs = zip(written, (posed.left, posed.right), strict=True)
        ends = (self._fixed(text) for text, end in pairs if not is_infinite(end))
        still = all(end is not None and end.is_number for end in ends)
        points = []
        with blame("x"):
            for x in xs:
                require_no_side(x)
                point = self._read(x)
                if point is not None and still:
                    require_inside(point, posed.left, posed.right, posed.ordering)
                points.append(x if point is None else point)
        return points

    def times(self, ts: list[Value]) -> list[Value]:
        horizons = dict(filter(None, [horizon(posed_of(self._example))]))
        times = []
        with blame("t"):
            for t in ts:
                time = self._read(t)
                if time is not None:
                    _require_reached(time, horizons)
                times.append(t if time is None else time)
        return times


def _require_reached(time: Expr, horizons: dict[str, Expr]) -> None:
    if sign(time) < 0:
        raise InputError(
            f"{time} is negative, and going backward in time is ill posed. Give t ≥ 0."
        )
    for key, last in horizons.items():
        if sign(time - last) > 0:
            raise InputError(
                f"{float(time):g} is beyond the last sample of {key}, at t = {float(last):g}. "
                "Samples aren't extrapolated: ask for an earlier time."
            )
