"""Third order: against the heat equation's own cell, and against a hand-derived transform."""

import fokas
from benchmarks.measure import row, seconds
from benchmarks.speed import HALF, TIME, compare_table


def rows():
    theirs, ours = compare_table("airy-cell", [HALF], [TIME], 50, 15)
    problem = fokas.load("photocell")
    heat = seconds(lambda: fokas.solve(problem).table([HALF], [TIME], 50), 15)
    yield row("One value, 50 digits: airy-cell / photocell", ours, heat, most=10, aim=4)
    yield row("airy-cell, one value, 50 digits: Talbot / fokas", theirs, ours, least=2, aim=10)
