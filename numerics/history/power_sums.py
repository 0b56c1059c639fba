"""Σ weight × offset^k over each run of whole numbers, exactly."""

from collections.abc import Iterator

import numpy

from derive.algebra.scaled import Exact, largest, narrowed, objects

_LIMB = 32  # bits
_SPARSEST = 4  # entries of a matrix for each that is used
_FEWEST_RUNS = 4  # that make a table of powers worth its cost
_WIDEST = 2**16  # offsets in a table
_MOST_TABLES = 4


Tables = dict[tuple[int, ...], list[Exact]]


def power_sums(weights: Exact, offsets: Exact, runs: Exact, count: int, tables: Tables) -> Exact:
    """A row for each run, and a column for each k below `count`.

    `runs` numbers them from 0 in order. Offsets aren't negative, and differ within a run. Where
    the runs share their offsets, `tables` keeps the powers of those for the next call.
    """
    found = numpy.empty((int(runs[-1]) + 1, count), object)
    distinct, columns = _distinct(offsets := narrowed(offsets))
    is_dense = len(distinct) * len(found) <= _SPARSEST * len(weights)
    room = 62 - _LIMB - len(distinct).bit_length()
    limbs = int(largest(weights)).bit_length() // max(room, 1) + 1
    if is_dense and len(found) >= _FEWEST_RUNS and len(distinct) < _WIDEST and limbs < 8:
        matrix = numpy.zeros((limbs, len(found), len(distinct)), numpy.int64)
        for limb in matrix[:-1]:
            limb[runs, columns], weights = weights & (2**room - 1), weights >> room
        matrix[-1, runs, columns] = weights  # which keeps the sign
        if (key := (count, *distinct.tolist())) not in tables:
            if len(tables) >= _MOST_TABLES:
                tables.clear()
            tables[key] = [*_powers(distinct, count)]
        for k, table in enumerate(tables[key]):
            products = numpy.einsum("lrd,md->lmr", matrix, table).astype(object)
            found[:, k] = _joined(numpy.stack([_joined(p, _LIMB) for p in products]), room)
        return found
    firsts = numpy.searchsorted(runs, numpy.arange(len(found)))
    terms, offsets = weights.astype(object), offsets.astype(object)
    for k in range(count):
        found[:, k] = numpy.add.reduceat(terms, firsts)
        if k + 1 < count:
            terms *= offsets
    return found


def _distinct(offsets: Exact) -> tuple[Exact, Exact]:
    """As `numpy.unique` with its inverse, but short ones need no sorting."""
    if largest(offsets) > _SPARSEST * len(offsets):
        return numpy.unique(offsets, return_inverse=True)
    is_used = numpy.bincount(offsets) > 0
    return numpy.flatnonzero(is_used), (is_used.cumsum() - 1)[offsets]


def _powers(offsets: Exact, count: int) -> Iterator[Exact]:
    """For each power, a row for each of its limbs, the lowest first."""
    offsets, powers = offsets.astype(object), objects([1] * len(offsets))
    for _ in range(count):
        limbs = powers[-1].bit_length() // _LIMB + 1
        packed = b"".join([power.to_bytes(limbs * _LIMB // 8, "little") for power in powers])
        yield numpy.frombuffer(packed, "<u4").reshape(-1, limbs).T.astype(numpy.int64, order="C")
        powers *= offsets


def _joined(limbs: Exact, bits: int) -> Exact:
    whole = limbs[-1]
    for limb in limbs[-2::-1]:
        whole = (whole << bits) + limb
    return whole
