"""Discs that hold poles. Real data make the poles symmetric about both axes."""

from dataclasses import dataclass

from derive.algebra.balls import Arithmetic, Ball


@dataclass(frozen=True)
class Disc:
    """It holds `order` zeros or poles. It is centred on each axis that it meets."""

    centre: Ball  # exact
    radius: Ball
    order: int

    def in_first_quadrant(self) -> bool:
        return bool(self.centre.real >= 0 and self.centre.imag >= 0)

    def images(self, arithmetic: Arithmetic) -> list[Ball]:
        """The distinct reflections of the centre."""
        real, imaginary = self.centre.real, self.centre.imag
        return [
            arithmetic.complex(across, up)
            for across in ([real] if real == 0 else [real, -real])
            for up in ([imaginary] if imaginary == 0 else [imaginary, -imaginary])
        ]


def snapped(arithmetic: Arithmetic, centre: Ball, within: Ball) -> Ball:
    """`centre`, moved onto each axis that is no farther than `within`."""
    parts = (centre.real, centre.imag)
    return arithmetic.complex(*[p if abs(p) > within else arithmetic.real(0) for p in parts])


def disjoint(arithmetic: Arithmetic, discs: list[Disc]) -> bool:
    ordered = sorted(discs, key=lambda disc: disc.centre.real)
    widest = max((disc.radius for disc in discs), default=0)
    for index, disc in enumerate(ordered):
        for other in (ordered[k] for k in range(index + 1, len(ordered))):
            if other.centre.real - disc.centre.real > 2 * widest:
                break
            if not abs(other.centre - disc.centre) > disc.radius + other.radius:
                return False
    return True
