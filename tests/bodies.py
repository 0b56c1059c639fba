"""Random layered bodies, and their solutions by a dense solve and Talbot's method.

Nothing here uses the code under test.
"""

from dataclasses import dataclass
from fractions import Fraction as F
from itertools import pairwise

from mpmath import mp

INF = float("inf")
DATA = {
    "0": lambda s: 0,
    "1": lambda s: 1 / s,
    "t": lambda s: 1 / s**2,
    "exp(-t)": lambda s: 1 / (s + 1),
    "sin(2*t)": lambda s: 2 / (s * s + 4),
}


def real(value):
    return mp.mpf(value) if abs(value) == INF else mp.mpf(value.numerator) / value.denominator


@dataclass
class Slice:
    """q_t = D q_xx - v q_x - k q + source, from q0 = size·e^{rate·x} + mass·δ(x - place)."""

    left: F
    right: F
    D: F
    v: F = F(0)
    k: F = F(0)
    size: F = F(0)
    rate: F = F(0)
    source: F = F(0)
    mass: F = F(0)
    place: F = F(0)

    def roots(self, s):
        D, v, k = map(real, (self.D, self.v, self.k))
        root = mp.sqrt((s + k + v * v / (4 * D)) / D)
        return v / (2 * D) - root, v / (2 * D) + root

    def waves(self, s):
        """Functions are lists of (size, exponent, from, to)."""
        pairs = zip(self.roots(s), (self.left, self.right), strict=True)
        return [[(mp.exp(-mu * real(end)), mu, -INF, INF)] for mu, end in pairs if abs(end) != INF]

    def particular(self, s):
        D, v, k, r, a = map(real, (self.D, self.v, self.k, self.rate, self.place))
        down, up = self.roots(s)
        peak = real(self.mass) / (D * (up - down))
        return [
            (real(self.size) / (s - D * r * r + v * r + k), r, -INF, INF),
            (real(self.source) / (s * (s + k)), 0, -INF, INF),
            (peak * mp.exp(-up * a), up, -INF, self.place),
            (peak * mp.exp(-down * a), down, self.place, INF),
        ]


@dataclass
class Point:
    """size × the derivative of that order, or with an order of None, of q_t."""

    layer: int
    x: F
    order: int | None
    size: F = F(1)
    side: str = ""

    def __str__(self):
        name = "q_t" if self.order is None else "q_" + "x" * self.order if self.order else "q"
        return f"({self.size})*{name}({self.x}{self.side})"

    def of(self, function, s):
        x, here = real(self.x), (term for term in function if term[2] <= self.x < term[3])
        factors = (
            c * (s if self.order is None else mu**self.order) * mp.exp(mu * x) for c, mu, *_ in here
        )
        return real(self.size) * sum(factors)


@dataclass
class Weight:
    layer: int
    low: F
    high: F
    rate: F

    def __str__(self):
        return f"integral(exp({self.rate}*x)*q, {self.low}, {self.high})"

    def of(self, function, s):
        total = 0
        for c, mu, low, high in function:
            ends, rate = (max(low, self.low), min(high, self.high)), mu + real(self.rate)
            if ends[0] < ends[1] and rate == 0:
                total += c and c * real(ends[1] - ends[0])
            elif ends[0] < ends[1]:
                below, above = (0 if abs(e) == INF else mp.exp(rate * real(e)) for e in ends)
                total += c * (above - below) / rate
        return total


@dataclass
class Body:
    """A row is a list of terms, and the name of a datum."""

    layers: list
    conditions: list
    interfaces: list

    def keys(self):
        def text(row):
            return " + ".join(map(str, row[0])) + f" = {row[1]}"

        layers = [
            {
                "domain": [str(s.left), str(s.right)],
                "equation": f"q_t = {s.D}*q_xx - ({s.v})*q_x - ({s.k})*q + ({s.source})",
                "q0": f"({s.size})*exp({s.rate}*x) + ({s.mass})*delta(x - ({s.place}))",
            }
            for s in self.layers
        ]
        for layer, rows in zip(layers[1:], self.interfaces, strict=True):
            layer["interface"] = [*map(text, rows)]
        keys = {"layers": layers} if layers[1:] else layers[0]
        return keys | ({"conditions": [*map(text, self.conditions)]} if self.conditions else {})

    def transform(self, reading, s):
        waves = [(j, wave) for j, each in enumerate(self.layers) for wave in each.waves(s)]
        own = [each.particular(s) for each in self.layers]
        rows = [*self.conditions, *(row for rows in self.interfaces for row in rows)]

        def on(terms, j, function):
            return sum(term.of(function, s) for term in terms if term.layer == j)

        def rest(terms):
            starts = ((p, self.layers[p.layer]) for p in terms if getattr(p, "order", 0) is None)
            stored = sum(real(p.size * a.size) * mp.exp(real(a.rate * p.x)) for p, a in starts)
            return sum(on(terms, j, function) for j, function in enumerate(own)) - stored

        if not waves:
            return rest(reading)
        system = mp.matrix([[on(terms, *wave) for wave in waves] for terms, _ in rows])
        sizes = mp.lu_solve(system, [DATA[datum](s) - rest(terms) for terms, datum in rows])
        return rest(reading) + sum(c * on(reading, *w) for c, w in zip(sizes, waves, strict=True))

    def value(self, reading, time, digits=20):
        with mp.workdps(digits):
            return mp.invertlaplace(
                lambda s: self.transform(reading, s), real(time), method="talbot"
            )

    def point(self, random, order=0):
        j = random.randrange(len(self.layers))
        low, high = _window(self.layers[j].left, self.layers[j].right)
        return Point(j, low + (high - low) * F(random.randint(1, 12), 13), order)


def _window(left, right):
    low = left if left != -INF else min(right, F(1)) - 2
    return low, right if right != INF else low + 2


def random_body(random, most_layers=3, fewest=1, tame=False):
    """`random` is a `random.Random`. If `tame`, each interface has a transfer matrix."""
    pick, count = random.choice, random.randint(fewest, most_layers)
    edges = [F(pick([0, 0, -1, 2]))]
    for _ in range(count):
        edges.append(edges[-1] + F(random.randint(1, 5), 5))
    edges[0], edges[-1] = pick([edges[0]] * 3 + [-INF]), pick([edges[-1]] * 2 + [INF])
    flows, decays, layers = random.random() < 0.5, random.random() < 0.4, []
    for left, right in pairwise(edges):
        low, high = _window(left, right)
        layers.append(
            Slice(
                left,
                right,
                pick([F(1), F(1, 4), F(2), F(3, 10)]),
                F(pick([0, 1, 2, -1, -3]) * flows),
                F(pick([0, 1, 3, -1]) * decays),
                *(F(pick(values)) for values in ([0, 1, -2], [0, 0, 1, -1, "1/2"], [0, 0, 0, 1])),
                F(pick([0, 0, 0, 1])),
                low + (high - low) * F(3, 7),
            )
        )
    interfaces = [_interface(random, j, layers, tame) for j in range(1, count)]
    sides = [side for side, end in ((0, edges[0]), (1, edges[-1])) if abs(end) != INF]
    return Body(layers, [_condition(random, side, layers) for side in sides], interfaces)


def _interface(random, j, layers, tame):
    def at(side, order, size):
        return Point(j - (side == "-"), layers[j].left, order, F(size), side)

    flux = [at("-", 1, layers[j - 1].D), at("+", 1, -layers[j].D)]
    same = [at("-", 0, 1), at("+", 0, -1)]
    rows = random.choice(
        [
            (same, flux),
            (same, flux),
            ([at("-", 0, 1), at("+", 0, "-2/3")], flux),  # a partition
            ([*same, at("-", 1, "1/2")], flux),  # a contact resistance
            (same, [*flux, at("+", 0, random.choice([1, -1]))]),  # a reaction
            (same, [*flux, at("-", None, "1/3")]),  # a capacity
            (same, [at("-", 1, 1)]),  # nothing diffuses back
            ([at("-", 0, 1)], [at("+", 1, 1)]),  # two bodies apart
        ][: 5 if tame else None]
    )
    return [(terms, random.choice(["0"] * 8 + [*DATA])) for terms in rows]


def _condition(random, side, layers):
    j = side * (len(layers) - 1)
    end, outward = (layers[j].left, layers[j].right)[side], F(2 * side - 1)
    value, slope = Point(j, end, 0), Point(j, end, 1, outward)
    inside = end - outward / 10
    rate = F(-4) * -outward if INF in (-layers[0].left, layers[-1].right) else F(1 + side)
    terms = random.choice(
        [
            [value],
            [slope],
            [slope, Point(j, end, 0, F(random.choice([2, -2])))],
            [slope, Point(j, end, None, F(1, 2))],
            [value, Point(j, inside, 0, F(-1, 2))],
            [Weight(j, *sorted([end, inside]), F(0))],
            [slope] * side + [Weight(n, s.left, s.right, rate) for n, s in enumerate(layers)],
        ]
    )
    return terms, random.choice([*DATA])
