"""A problem's conditions: at its ends, at its interfaces, and at the start of its reservoirs."""

from itertools import pairwise

from sympy import Expr, S

from derive.algebra.constants import flatten
from derive.errors import InputError, blame
from derive.functions.ordering import is_infinite
from derive.functions.piecewise import PiecewiseFunction
from derive.method.by_sectors import counting, presuming
from derive.method.functional import Functional, PointTerm
from derive.method.problem import Condition, PosedProblem, Reservoir, is_flux_at
from derive.method.sectors import NUMERALS, sectors_of
from derive.symbols import t, x
from fokas.language.conditions import WrittenCondition, read_condition
from fokas.language.grammar import Role
from fokas.language.scope import real_constant
from fokas.problems.body import WrittenLayer
from fokas.problems.data import is_measured
from fokas.problems.data_reader import DataReader
from fokas.problems.keys import as_list


class ConditionReader:
    def __init__(self, reader: DataReader) -> None:
        self._reader, self._keys, self._body = reader, reader.keys, reader.body
        self._q, self._ordering = reader.scope.unknown, reader.body.ordering
        body = self._body
        self._sectors = sectors_of(body.layers[0].equation.for_rate, self._ordering)
        self._needed = len(self._sectors.present(body.left, body.right)) - body.is_ball

    def outer(self) -> tuple[Condition, ...]:
        conditions = self._written() if "conditions" in self._keys else self._weights()
        may_swap = self._needed == self._sectors.order == 2 and not conditions[0].reservoirs
        if may_swap and is_flux_at(conditions[0].functional, self._body.right):
            conditions.reverse()  # the paper's order
        for condition in conditions if self._body.is_ball else ():
            self._require_off_centre(condition)
        return tuple(conditions)

    def interfaces(self) -> list[tuple[Condition, ...]]:
        """For each layer, with the one before."""
        first = self._body.layers[0]
        if "interface" in first.keys:
            raise InputError(
                "the first layer has none before it. Give an interface under the layer on its "
                "right.",
                f"{first.prefix}interface",
            )
        density = PiecewiseFunction.zero(*self._body.space)
        nothing = PiecewiseFunction.zero(S.Zero, S.Infinity, self._ordering)
        return [()] + [
            self._interface(after)
            if "interface" in after.keys
            else _perfect_contact(before, after, density, nothing)
            for before, after in pairwise(self._body.layers)
        ]

    def with_starts(self, problem: PosedProblem) -> PosedProblem:
        """Its reservoirs take their starts from `initially`."""
        reservoirs = [each for c in problem.all_conditions for each in c.reservoirs]
        starts: dict[Reservoir, Expr] = {}
        for number, text in enumerate(as_list(self._keys.get("initially", [])), 1):
            with blame(f"initially[{number}]"):
                point, start = self._start(text)
                meant = {each for each in reservoirs if self._is_at(each, point)}
                if not meant:
                    raise InputError(
                        f"no condition holds {self._q}_t at that point, so it has no start of its "
                        "own. Remove this entry, or correct its position or side."
                    )
                if meant & starts.keys():
                    raise InputError("that reservoir has a start already. Give only one.")
                starts |= dict.fromkeys(meant, start)

        def started(c: Condition) -> Condition:
            return c._replace(
                reservoirs=(*(r._replace(start=starts.get(r)) for r in c.reservoirs),)
            )

        return problem.with_conditions(started) if starts else problem

    def _is_at(self, reservoir: Reservoir, point: PointTerm) -> bool:
        same = self._ordering.known_sign(reservoir.position - point.position) == 0
        return same and point.side in (0, reservoir.side)

    def _start(self, text: object) -> tuple[PointTerm, Expr]:
        functional, datum, reservoirs = self._read(text, "start")
        points = functional.points
        if reservoirs or functional.density or len(points) != 1 or functional.order or datum.has(t):
            raise InputError(
                f'expected one value at one point, with no t. Write "{self._q}(0) = 1".'
            )
        return points[0], flatten(real_constant(datum) / points[0].sizes[0])

    def _read(self, text: object, role: Role = "condition") -> WrittenCondition:
        if not isinstance(text, str):
            raise InputError('expected text. Write a condition such as "q(0) = 1".')
        scope = self._reader.scope
        residual = scope.noted(scope.parser(text, t, role).equation())
        return read_condition(residual, self._q, self._body.edges, self._ordering)

    def _condition(self, text: object, key: str) -> Condition:
        with blame(key):
            functional, datum, reservoirs = self._read(text)
            if not (functional or reservoirs):
                raise InputError(
                    f"{self._q} drops out of it, so it sets no condition. "
                    f"Write one such as {self._q}(0) = 1."
                )
            functional = self._reader.weight(functional)
            return Condition(functional, self._reader.timing(datum), key, reservoirs)

    def _written(self) -> list[Condition]:
        texts = as_list(self._keys["conditions"])
        with blame("conditions"):
            for key in ("K", "L", "g0", "g1"):
                if key in self._keys:
                    raise InputError(
                        f"they can't be given together with {key}. Remove one or the other."
                    )
            if len(texts) != self._needed:
                raise self._miscounted(len(texts))
        return [self._condition(text, f"conditions[{k}]") for k, text in enumerate(texts, 1)]

    def _miscounted(self, count: int) -> InputError:
        body, needed = self._body, NUMERALS[self._needed]
        there = f"but there {'is' if count == 1 else 'are'} {count}"
        mend = f"Give exactly {needed}." if self._needed else "Remove them all."
        why = f"{counting(self._sectors)} " * (self._sectors.order > 2 and self._needed > 0)
        if self._needed == self._sectors.order:
            return InputError(f"the equation needs {needed}, {there}. {why}{mend}")
        if self._needed:
            mend += presuming(body.layers[0].equation.for_rate, self._ordering)
        free = [
            f"The centre takes no condition: {self._q}_x(0) = 0 holds by itself. "
        ] * body.is_ball
        if is_infinite(body.left) or is_infinite(body.right):
            free += [f"An infinite end takes none: {self._q} grows no faster than its data. "]
        return InputError(
            f"on [{body.left}, {body.right}] the equation needs {needed}, {there}. "
            f"{why}{''.join(free)}{mend}"
        )

    def _require_off_centre(self, condition: Condition) -> None:
        functional = condition.functional
        places = [place for place, _ in _places(condition)]
        if not functional.density and not any(self._ordering.compare(p, S.Zero) for p in places):
            raise InputError(
                f"the centre takes no condition: {self._q}_x(0) = 0 holds by itself. Give the "
                "condition at the surface.",
                condition.key,
            )

    def _weights(self) -> list[Condition]:
        """With one condition to give, it is whichever of the two has a key."""
        pairs = [("K", "g0"), ("L", "g1")]
        if self._needed > 2:
            given = [key for pair in pairs for key in pair if key in self._keys]
            raise InputError(
                f"the equation needs {NUMERALS[self._needed]} conditions, and K and L give only "
                f"two. {counting(self._sectors)} Write them all under conditions, as in "
                f'"integral(box(0, 1/5)*{self._q}) = 0".',
                given[0] if given else "conditions",
            )
        if self._needed < 2:
            pairs = [pair for pair in pairs if self._keys.keys() & pair]
            if len(pairs) != self._needed:
                given = [key for pair in pairs for key in pair if key in self._keys]
                with blame(given[-1] if given else "conditions"):
                    raise self._miscounted(len(pairs))
        return [self._weighted(*pair) for pair in pairs]

    def _weighted(self, key: str, datum_key: str) -> Condition:
        reader, (left, right, _) = self._reader, self._body.space
        with blame(key):
            if is_measured(self._keys.get(key)):
                functional = Functional(reader.samples(key, x))
            elif key in self._keys:
                functional = Functional.from_weight(reader.expression(key, x), *self._body.space)
                functional = reader.weight(functional)
            elif key == "K":
                others = "two conditions" if self._needed == 2 else "a condition"
                raise InputError(
                    f'it is missing. Give a weight such as K = "box(0, 1/5)", or {others}.'
                )
            elif is_infinite(right):
                raise InputError(
                    "it is the slope at the right end, which is infinite. Give K and g0, or "
                    "conditions.",
                    datum_key,
                )
            else:
                functional = Functional.at_point(PointTerm.of_order(right, 1), *self._body.space)
            if not functional:
                raise InputError(
                    f"it is zero on [{left}, {right}], so it sets no condition. "
                    "Give a nonzero weight."
                )
        with blame(datum_key):
            datum = reader.datum(datum_key)
        return Condition(functional, datum, key if key in self._keys else datum_key)

    def _interface(self, layer: WrittenLayer) -> tuple[Condition, ...]:
        texts, key = as_list(layer.keys["interface"]), f"{layer.prefix}interface"
        if len(texts) != 2:
            raise InputError(
                f"an interface needs two conditions, and has {len(texts)}. Give exactly two, or "
                "none for perfect contact.",
                key,
            )
        conditions = (self._condition(text, f"{key}[{k}]") for k, text in enumerate(texts, 1))
        return tuple(self._across(condition, layer.left) for condition in conditions)

    def _across(self, condition: Condition, place: Expr) -> Condition:
        """With each position spelt as the layers spell it."""
        functional, q = condition.functional, self._q
        terms = _places(condition)
        here = all(self._ordering.known_sign(at - place) == 0 for at, _ in terms)
        if functional.density or not here or not all(side for _, side in terms):
            raise InputError(
                f"it may hold only one-sided values at its own interface, x = {place}. Write them "
                f"as {q}({place}-) and {q}_x({place}+).",
                condition.key,
            )
        points = tuple(point._replace(position=place) for point in functional.points)
        return condition._replace(
            functional=Functional(functional.density, points),
            reservoirs=tuple(each._replace(position=place) for each in condition.reservoirs),
        )


def _places(condition: Condition) -> list[tuple[Expr, int]]:
    """The position and side of each point value, q_t included."""
    points = [(point.position, point.side) for point in condition.functional.points]
    return points + [(each.position, each.side) for each in condition.reservoirs]


def _perfect_contact(
    before: WrittenLayer, after: WrittenLayer, density: PiecewiseFunction, datum: PiecewiseFunction
) -> tuple[Condition, ...]:
    """The value and the flux are continuous."""
    sizes = [(S.One, S.One), (before.equation.conductivity, after.equation.conductivity)]
    conditions = []
    for order, (inner, outer) in enumerate(sizes):
        points = (
            PointTerm.of_order(after.left, order, inner, -1),
            PointTerm.of_order(after.left, order, flatten(-outer), 1),
        )
        key = f"{after.prefix}interface[{order + 1}]"
        conditions.append(Condition(Functional(density, points), datum, key))
    return tuple(conditions)
