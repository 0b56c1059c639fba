"""Divide the factors w^d ± 1 out of a sparse polynomial, however high its degree."""

from collections import defaultdict
from collections.abc import Iterator
from math import gcd

from derive.algebra.laurent import Monomial, Sparse
from derive.algebra.rational import Fraction

Binomial = tuple[Monomial, int]  # w^step + sign

LONGEST_QUOTIENT = 24  # terms, unless the dividend has more
_MOST_DIVISIONS = 60


def fewest_binomials(
    polynomial: Sparse, free: list[bool], needed: list[bool]
) -> tuple[list[Binomial], Sparse]:
    """Those that leave the shortest quotient, and that quotient.

    A step has only `free` generators, and at least one of those `needed`.
    """
    longest = max(LONGEST_QUOTIENT, len(polynomial))
    finished: list[tuple[list[Binomial], Sparse]] = []
    seen: set[tuple[Binomial, ...]] = set()

    def search(taken: list[Binomial], rest: Sparse) -> None:
        """The longest steps come first, so the first end reached is seldom bettered."""
        divisible = False
        for binomial in _candidates(rest, free, needed, longest):
            if finished and len(seen) > _MOST_DIVISIONS:
                return
            quotient = _quotient(rest, binomial, longest)
            if quotient is not None:
                divisible, chosen = True, tuple(sorted([*taken, binomial]))
                if chosen not in seen:
                    seen.add(chosen)
                    search([*chosen], quotient)
                if len(quotient) == 1:
                    return
        if not divisible:
            finished.append((taken, rest))

    search([], polynomial)
    return min(finished, key=lambda found: (len(found[1]), len(found[0])))


def _candidates(
    polynomial: Sparse, free: list[bool], needed: list[bool], longest: int
) -> Iterator[Binomial]:
    """Terms that differ only in the free generators must cancel among themselves."""
    groups: dict[Monomial, dict[Monomial, Fraction]] = defaultdict(dict)
    for monomial, size in polynomial.items():
        fixed = tuple(e for e, is_free in zip(monomial, free, strict=True) if not is_free)
        groups[fixed][monomial] = size
    group = polynomial.ring(min(groups.values(), key=len))
    lowest, *others = sorted(group)
    steps = set()
    for other in others:
        gap = [e - low for e, low in zip(other, lowest, strict=True)]
        if any(e for e, is_needed in zip(gap, needed, strict=True) if is_needed):
            parts = (k for k in range(1, longest + 1) if gcd(*gap) % k == 0)
            steps |= {tuple(e // k for e in gap) for k in parts}
    for step in sorted(steps, key=lambda step: (-gcd(*step), step)):
        for sign in (-1, 1):
            if _quotient(group, (step, sign), longest) is not None:
                yield step, sign


def _quotient(polynomial: Sparse, binomial: Binomial, longest: int) -> Sparse | None:
    """None if there is a remainder, or if it is too long."""
    step, sign = binomial
    pivot = next(k for k, e in enumerate(step) if e)
    lines: dict[Monomial, dict[int, Fraction]] = defaultdict(dict)
    for monomial, size in polynomial.items():
        count = monomial[pivot] // step[pivot]
        lines[tuple(e - count * d for e, d in zip(monomial, step, strict=True))][count] = size
    quotient: dict[Monomial, Fraction] = {}
    for origin, line in lines.items():
        carried, count, last = 0, min(line), max(line)
        while count <= last:
            carried = sign * (line.get(count, 0) - carried)
            if carried and (count == last or len(quotient) == longest):
                return None
            if carried:
                quotient[tuple(e + count * d for e, d in zip(origin, step, strict=True))] = carried
            count = count + 1 if carried or count == last else min(k for k in line if k > count)
    return polynomial.ring(quotient)
