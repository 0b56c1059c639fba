"""Ten times the input, from its text to one value."""

from functools import partial

import numpy

import fokas
from benchmarks.measure import as_size, row, seconds, traced_bytes


def points(count):
    weight = " + ".join(f"{1 + k % 3}*delta(x - {k}/{count - 1})" for k in range(count))
    return fokas.solve(fokas.Problem(K=weight, q0="box(2/5, 3/5)"))("1/2", "0.05")


def pieces(count):
    weight = " + ".join(f"{3 + k % 2}*box({k}/{count}, {k + 1}/{count})" for k in range(count))
    return fokas.solve(fokas.Problem(K=weight, q0="box(2/5, 3/5)"))("1/2", "0.05")


def samples(count):
    times = numpy.arange(count + 1) / count
    noise = numpy.random.default_rng(0).normal(0, 0.01, times.size)
    sensor = (times, numpy.round(numpy.sin(7 * times) + noise, 5))
    return fokas.solve(fokas.Problem(K="box(0, 1/5)", q0=0, g0=sensor))("1/2", 1)


def table(count):
    xs, ts = [f"{k}/{count // 10}" for k in range(count // 10)], [f"{k}/10" for k in range(1, 11)]
    return fokas.solve(fokas.load("photocell")).table(xs, ts, 50)


def zeros(count):
    return fokas.zeros(fokas.load("photocell"), count)


def tenfold(noun, work, count, most, aim=None):
    large, small = partial(work, 10 * count), partial(work, count)
    label = f"{10 * count:,} / {count:,} {noun}"
    yield row(f"{label}: time", seconds(large, 1), seconds(small, 3), most=most, aim=aim)
    if work is not zeros:
        sizes = traced_bytes(large), traced_bytes(small)
        yield row(f"{label}: memory", *sizes, most=most, aim=aim, show=as_size)


def rows():
    yield from tenfold("points in a condition", points, 100, 15)
    yield from tenfold("pieces in K", pieces, 100, 15)
    yield from tenfold("samples of g0", samples, 10_000, 15)
    yield from tenfold("values in a table", table, 1000, 12)
    yield from tenfold("zeros", zeros, 100, 15)
