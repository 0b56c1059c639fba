"""Seeded random problems of every kind, each with a place and a time."""

import random
from fractions import Fraction

import fokas
from tests.bodies import random_body
from tests.dispersive import random_case

TIMES = ("0.002", "0.05", "0.3", "3")


def _share(chance):
    return Fraction(chance.randint(1, 9), 10)


def _elementary(chance):
    low, high = sorted((_share(chance), _share(chance) + Fraction(1, 20)))
    return chance.choice(
        [
            f"box({low}, {high})",
            f"x^{chance.randint(0, 12)}",
            f"(1 - x)^{chance.randint(1, 6)}",
            f"exp({chance.randint(-30, 30)}*x)",
            f"2 + cos({chance.randint(1, 30)}*x)",
            f"sin({chance.randint(1, 4)}*pi*x)",
            f"1 + {chance.randint(1, 9)}*x*box({low}, {high})",
            f"Abs(x - {low})",
        ]
    )


def _fitted(chance):
    return chance.choice(
        [
            f"exp(-{chance.randint(1, 60)}*(x - {_share(chance)})^2)",
            f"1/(1 + {chance.randint(1, 25)}*x^2)",
            f"tanh({chance.randint(1, 9)}*x) + 1",
            "log(2 + x)",
            "sqrt(x)",
        ]
    )


def _datum(chance):
    return chance.choice(["0", "0", "1", "t", "sin(9*t)", "exp(-t)", "box(0, 1/1000)"])


def _weighted(chance):
    weight = chance.choice([_elementary(chance), f"box(0, {_share(chance)})"])
    weight += f" + box(0, {_share(chance)})" * ("box" in weight or "Abs" in weight)
    return {"K": weight, "q0": _elementary(chance), "g0": _datum(chance), "g1": _datum(chance)}


def _two_weights(chance):
    return _weighted(chance) | {"L": _elementary(chance) + " + x"}


def _with_a_fit(chance):
    key = chance.choice(["K", "q0", "g0", "source"])
    datum = chance.choice(["1/(1 + t)^2", "sqrt(t)", "exp(-t^2)"])
    return _weighted(chance) | {key: datum if key == "g0" else _fitted(chance)}


def _with_samples(chance):
    count = chance.choice([20, 300])
    readings = [round(chance.gauss(1, 0.1), 3) for _ in range(count + 1)]
    return _weighted(chance) | {"g0": ([3 * k / count for k in range(count + 1)], readings)}


def _with_flow(chance):
    inlet = ["q(0)", "q(0) - q_x(0)", "integral(q, 0, 1/5)", "q(0) - q(1)/2", "q(0) + q(1/2)"]
    speed, decay = chance.choice([-20, 1, 10, 100, 1000]), chance.choice([0, 1, 30])
    return {
        "equation": f"q_t + ({speed})*q_x + {decay}*q = q_xx",
        "conditions": [
            f"{chance.choice(inlet)} = {chance.choice(['1', 'sin(9*t)'])}",
            "q_x(1) = 0",
        ],
        "q0": chance.choice([_elementary(chance), f"delta(x - {_share(chance)})"]),
    }


def _sphere(chance):
    surface = ["q(1)", "q_x(1) + 3*q(1)", "q_t(1) + 2*q_x(1)", "integral(x^2*q)"]
    conditions = [f"{chance.choice(surface)} = {_datum(chance)}"]
    return {"geometry": "sphere", "conditions": conditions, "q0": _elementary(chance)}


def _coupled(chance):
    return fokas.load("airy-coupled").keys | {"parameters": {"beta": chance.randint(-5, 5) / 10}}


def _any_body(chance):
    body = random_body(chance)
    return body.keys(), body.point(chance).x


def _dispersive(chance):
    return random_case(chance).problem().keys, _share(chance)


def _on_a_rod(keys):
    return lambda chance: (keys(chance), _share(chance))


KINDS = (
    *map(_on_a_rod, (_weighted, _two_weights, _with_a_fit, _with_samples, _with_flow, _sphere)),
    _any_body,
    _any_body,
    _dispersive,
    lambda chance: chance.choice([_dispersive, _on_a_rod(_coupled)])(chance),
)


def assorted(seed):
    """The keys, x and t. Ill-posed draws are drawn again."""
    chance = random.Random(seed)
    while True:
        keys, place = KINDS[seed % len(KINDS)](chance)
        if fokas.verdict(fokas.Problem(**keys)).kind in ("covered", "solvable"):
            return keys, place, chance.choice(TIMES)
