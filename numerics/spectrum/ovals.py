"""Cover the set |ω| ≤ D·size with boxes, so that no zero of a smaller rate can be missed.

That set is a Cassini oval, |ξ² + damping| ≤ size, and for the heat equation a disc. It is cut into
level slabs, which are thin near the row of zeros and ever thicker away from it.
"""

import math
from collections.abc import Iterator
from itertools import count, pairwise

from numerics.zeros.determinant import Determinant
from numerics.zeros.isolation import Quadrilateral


def box(left: float, right: float, bottom: float, top: float) -> Quadrilateral:
    return complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)


class Cover:
    """Of the first quadrant, and `margin` beyond the axes, on which zeros may lie."""

    def __init__(self, determinant: Determinant, margin: float) -> None:
        self._damping, self._line = determinant.damping, determinant.growth.zero_line
        self._margin = margin
        self._widths: dict[float, float] = {}

    def size_at(self, distance: float) -> float:
        """So far along the row of zeros from where their rate is least."""
        across = math.sqrt(max(0.0, -self._damping)) + distance
        return abs(complex(across, self._line) ** 2 + self._damping)

    def _levels(self) -> Iterator[float]:
        line, margin = self._line, self._margin
        depths = range(int(math.log(line / margin + 1, 4)), -1, -1)
        yield -margin
        yield from (level for k in depths if (level := line - margin * 4**k) > margin)
        yield from (line + margin * 8.3 * 4**k for k in count())

    def grown(self, size: float) -> list[Quadrilateral]:
        """The boxes that must be added to those of earlier calls."""
        damping, boxes = self._damping, []
        size += 1e-13 * (size + abs(damping))  # far more than the rounding of these floats
        for low, high in pairwise(self._levels()):
            if low > 0 and low**2 > size + max(damping, 0):
                break
            if size - damping + high**2 <= 0:
                continue
            width = math.sqrt(min(size - damping + high**2, size + abs(damping)))
            width = min(width, size / (2 * low)) if low > 0 else width
            done = self._widths.get(low, -self._margin)
            if width > done:
                self._widths[low] = 1.0013 * width + self._margin / 2
                boxes.append(box(done, self._widths[low], low, high))
        return boxes
