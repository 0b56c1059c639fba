"""Names for a derivation with n roots. Every time transform runs up to t."""

from typing import ClassVar

import sympy
from sympy import Function, Symbol
from sympy.printing.latex import LatexPrinter

from derive import limits
from derive.method.notation import RESULTS, named
from derive.symbols import lam, t

_EACH = range(limits.ORDER)

FLUX_FACTORS = tuple(named(f"flux_factor{k}", rf"c_{k}(%s)") for k in _EACH)
SIDE = named("side", r"B(%s;%s)")  # what an upright side of the rectangle gives
TIMED_SOURCE, SOURCE_HAT = named("timed_f", r"\tilde f(%s)"), named("hat_f", r"\hat f(%s)")
INITIAL_HAT, DELTA, H = RESULTS["q0_hat"], RESULTS["Delta"], RESULTS["H"].func(lam, t)

DATA = tuple(Function(f"g{j}") for j in _EACH)
TIMED_DATA = tuple(named(f"timed{j}", rf"\tilde g_{j}(%s)")(lam) for j in _EACH)
ON_A_WAVE = tuple(named(f"on_wave{j}", rf"m_{j}(%s)") for j in _EACH)
SHARE, AMPLITUDE = named("share", r"w(%s)"), named("amplitude", r"u(%s)")
PARTICULAR = named("particular", r"P(%s)")
DETERMINANT = named("det_M", r"\det M(%s)")(lam)
SCALE = named("scale", r"W(%s)")(lam)
COFACTORS = tuple(named(f"cofactor{j}", rf"C_{j}(%s)")(lam) for j in _EACH)

RADIUS, ANGLE = Symbol("r", positive=True), Symbol("theta", real=True)  # so unlike any parameter
REAL_PART = named("real_part", r"\mathrm{Re}\,%s")


class OverRoots(Function):
    """OverRoots(body, ν, sign): a sum over the roots whose Im ν has that sign, or over all if 0."""

    nargs = 3
    RANGES: ClassVar = {0: "%s", 1: r"\mathrm{Im}\,%s>0", -1: r"\mathrm{Im}\,%s<0"}

    @classmethod
    def opening(cls, root: sympy.Expr, sign: int) -> str:
        return rf"\sum_{{{cls.RANGES[int(sign)] % sympy.latex(root)}}}"

    def _latex(self, printer: LatexPrinter) -> str:
        body, root, sign = self.args
        return f"{self.opening(root, sign)} {printer.parenthesize(body, 50, strict=True)}"
