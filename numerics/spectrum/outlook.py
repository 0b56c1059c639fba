"""One term of the long run, and its wording."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from sympy import Expr

from derive.algebra.constants import conjugate
from derive.algebra.decisions import is_zero
from derive.errors import AccuracyError
from numerics.arithmetic.floats import approximately

Kind = Literal["decays", "settles", "oscillates", "grows"]
Cause = Literal["mode", "data", "continuum"]

_ORDER: tuple[Kind, ...] = ("decays", "settles", "oscillates", "grows")


@dataclass(frozen=True)
class Trend:
    """Its size goes like t^power·e^{rate·t}, unless the data happen to leave that mode at rest."""

    kind: Kind
    rate: float
    power: int | Fraction
    cause: Cause
    transient: float | None = None  # the rate at which the rest dies away
    cluster: bool = False  # its zero may be multiple, which would bring a power of t
    undriven: bool = False  # the data's own long run is unknown, and was left out
    at_most: bool = False  # only this bound on its size was derived
    local: bool = False  # the domain is infinite, and it holds at each fixed x
    rest: Trend | None = None  # there, the slowest term that dies away
    untailed: bool = False  # the data's form far away is unknown, and was left out

    @classmethod
    def of(cls, growth: Expr, power: int | Fraction, cause: Cause, at_most: bool = False) -> Trend:
        """For a term t^power·e^{growth·t}."""
        twice = growth + conjugate(growth)
        rate = 0.0 if is_zero(twice) else in_range(approximately(twice) / 2)
        return cls(kind_of(rate, power, is_zero(growth)), rate, power, cause, at_most=at_most)

    @property
    def rank(self) -> tuple[float, int | Fraction, int, bool]:
        return self.rate, self.power, _ORDER.index(self.kind), not self.at_most

    def __str__(self) -> str:
        where = "at each fixed x " * self.local
        left_out = ["in t"] * self.undriven + ["far away"] * self.untailed
        if not left_out:
            return f"{where}the solution {self._description()}"
        known = "the parts that the other data drive" if self.cause == "data" else "transients"
        return (
            f"the solution's own trend isn't known, since the data {' and '.join(left_out)} aren't "
            f"just polynomials times exponentials{' for all time' * self.undriven}. Apart from "
            f"what those drive, {where}{known} {self._description(plural=True)}"
        )

    def _pace(self) -> str:
        power = f"({self.power})" if self.power < 0 or self.power % 1 else self.power
        factors = ["t" if self.power == 1 else f"t^{power}"] * (self.power != 0)
        size = "·".join(factors + [f"exp({self.rate:.6g} t)"] * (self.rate != 0))
        bound = "at least as fast as" if self.kind == "decays" else "no faster than"
        return f"{bound if self.at_most else 'like'} {size}" + (
            ", perhaps times a power of t" * self.cluster
        )

    def _description(self, plural: bool = False) -> str:
        s = "s" * (not plural)
        if self.kind == "grows":
            if self.cause == "data":
                return f"grow{s} {self._pace()}" + ", driven by the data" * (not plural)
            does = "they do" if plural else "it does"
            resting = f", so {does} so unless the data leave that mode at rest"
            unstable = "; the problem is unstable" + resting * (self.cause == "mode")
            return f"grow{s} {self._pace()}{unstable}"
        if self.kind == "decays":
            resting = ", or faster if the data leave that mode at rest" * (self.cause == "mode")
            return f"decay{s} {self._pace()}{resting}"
        state = "steady state" if self.kind == "settles" else "bounded oscillation"
        text = f"settle{s} to a {state}"
        fading = "a remainder that decays" if plural else "transients that decay"
        text += ", perhaps zero" * self.at_most
        if self.rest is not None:
            text += f", with {fading} {self.rest._pace()}"
        elif self.transient is not None:
            text += f", with {fading} like exp({self.transient:.6g} t)"
        return text


def in_range(rate: float) -> float:
    """For a rate that isn't zero. One that decays too fast for a float matters to no one."""
    if not abs(rate) > 1e-300 or rate == math.inf:
        raise AccuracyError("a rate is beyond the range of floats. Read it from the list of zeros.")
    return rate


def kind_of(rate: float, power: int | Fraction, steady: bool) -> Kind:
    if rate or power:
        return "decays" if (rate or power) < 0 else "grows"
    return "settles" if steady else "oscillates"


def resonance_bound(growth: Expr, power: int, met: list[Trend]) -> Trend:
    """For data that go like t^power·e^{growth·t}, if the modes that they meet all take them up."""
    bound = Trend.of(growth, power + sum(mode.power + 1 for mode in met), "data", at_most=True)
    return replace(bound, cluster=any(mode.cluster for mode in met))


def meeting(modes: list[Trend], rate: float) -> list[Trend]:
    """The modes that may resonate with data that grow at this rate."""
    return [m for m in modes if m.cause == "mode" and math.isclose(m.rate, rate, rel_tol=1e-12)]
