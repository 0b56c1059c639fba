"""The slowest problems: one value at 30 digits, from the text, against the same for `photocell`."""

from functools import partial

import fokas
from benchmarks.assorted import assorted
from benchmarks.measure import row, seconds
from numerics.fitting.legendre import gauss_rule

BOX, COUNT = "box(2/5, 3/5)", 300
WEIGHTS = (
    ("x^20", BOX, 100, 30),
    ("exp(-100*(x - 1/2)^2)", BOX, 100, 30),
    ("sqrt(x)", "sin(pi*x)", 100, 30),
    ("exp(50*x)", BOX, 100, 30),
    ("x^60", "x^60", 2000, 300),
    ("exp(1000*x)", BOX, 2000, 300),
)


def timed(keys, place="1/2", time="0.05", repeats=3):
    def value():
        return fokas.solve(fokas.Problem(**keys))(place, time, 30)

    return seconds(value, repeats, gauss_rule.cache_clear)


def rows():
    usual = timed(fokas.load("photocell").keys, repeats=25)
    for weight, initial, most, aim in WEIGHTS:
        label = f"K = `{weight}`" + f", q₀ = `{initial}`" * (initial != BOX)
        elapsed = timed({"K": weight, "q0": initial})
        yield row(f"{label} / photocell", elapsed, usual, most=most, aim=aim)
    for name in ("airy", "clamped"):  # each order's system is derived once in a process
        fokas.solve(fokas.load(name))("1/2", "0.05")
    cases = [partial(timed, *assorted(seed)) for seed in range(COUNT)]
    once = sorted((case(repeats=1), seed) for seed, case in enumerate(cases))
    slowest = max(cases[seed]() for _, seed in once[-3:])
    yield row(f"The median of {COUNT} random problems / photocell", once[COUNT // 2][0], usual)
    yield row("The slowest of them / photocell", slowest, usual, most=200, aim=50)
