"""The letters of a series, chosen so that no parameter has the same one."""

from collections.abc import Collection, Iterable
from itertools import chain, count

from sympy import Dummy, IndexedBase, Symbol

ANGLE = Dummy("theta")  # ξ at a zero; for a row of zeros off the axis, its real part
COUNT = Dummy("k")  # how many units that is
DISTANCE = Dummy("d")  # of x from the end where the modes are measured
PARITY = Dummy("sigma")  # (-1)ⁿ


class Names:
    def __init__(self, taken: Collection[str], with_flow: bool) -> None:
        self._taken = set(taken)
        self._roots = ["xi" if with_flow else "lam", "mu", "nu", "kappa"]
        self.index = Symbol(self._free("nkjm"), integer=True)
        self.place, self.moment = Symbol(self._free("zyw")), Symbol(self._free("sur"))
        self.cosine = Symbol(self._free("cb"))
        self._bases: dict[object, IndexedBase] = {}

    def root(self, family: object) -> IndexedBase:
        if family not in self._bases:
            self._bases[family] = IndexedBase(self._free(self._roots))
        return self._bases[family]

    def _free(self, choices: Iterable[str]) -> str:
        first, *others = choices
        names = chain([first], others, (f"{first}{k}" for k in count(1)))
        name = next(name for name in names if name not in self._taken)
        self._taken.add(name)
        return name
