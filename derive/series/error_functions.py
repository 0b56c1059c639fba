"""q as a finite sum of error functions, where Δ has a single exponential.

With m = iκ, the integrand is then e^{-ωt} times a sum of waves e^{md} with rational coefficients.
Along a contour above every pole, (1/2π)∫ e^{md + Dm²t} dκ is the heat kernel at d, and with
1/(m + r) it is -e^{Dr²t - rd} erfc((d - 2Drt)/2√(Dt))/2. Derivatives in d and r give the others.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import product
from operator import mul

import sympy
from sympy import Add, Expr, Mul, S, exp, pi, sqrt

from derive.algebra import polynomial
from derive.algebra.constants import flatten, multiplied, reciprocal, times
from derive.algebra.decisions import is_zero
from derive.algebra.expsum import NO_POLES, ExpSum, Poles, denominator, numerator
from derive.algebra.polynomial import Polynomial
from derive.algebra.whole import with_signs
from derive.effort import allowing
from derive.errors import AccuracyError, InputError
from derive.forms.carried_forms import CarriedForms, by_cases
from derive.forms.collecting import Collector
from derive.forms.shortening import drawn_out, length, shortest, tidy_constant
from derive.functions.ordering import Ordering, is_infinite
from derive.functions.symbolic_variable import M
from derive.method.layers import jumps
from derive.series.causes import Cause, by_start, causes, response
from derive.series.drives import after
from derive.series.points import either_root
from derive.symbols import t, x

_MOST_PRODUCTS = 60_000
_MOST_STAGES = 20
_MOST_TO_FOLD = 4
_ONE = M.wave(S.Zero)
_T, _R, _GAP = sympy.Dummy("t"), sympy.Dummy("r"), sympy.Dummy("d")

Sizes = dict[Expr, Expr]  # an exponent -> the flat sum that multiplies its exponential


class NoSum(Exception):
    """It says why no such sum is found."""


def error_functions(forms: CarriedForms) -> Expr:
    """In x and t, for the rod that the core solves, which has an infinite end."""
    problem = forms.problem
    if problem.initial is None:
        raise NoSum("no initial datum is given")
    if not problem.is_elementary:
        raise NoSum("the data and weights aren't all piecewise polynomials times exponentials")
    if forms.transfer.radicals:
        raise NoSum("the layers' wavenumbers aren't multiples of one another")
    try:
        with allowing("too long", _MOST_PRODUCTS):
            return with_signs(_Inversion(forms).solution())
    except (AccuracyError, InputError):
        raise NoSum("the sum is too involved to work out") from None


class _Inversion:
    def __init__(self, forms: CarriedForms) -> None:
        self._forms, self._problem, self._equation = forms, forms.problem, forms.transfer.equation
        self._collect = Collector(forms.problem.ordering, S.Zero, forms.rates)
        self._over_Delta = _inverse(self._read(forms.transfer.Delta), forms.problem.ordering)

    def _read(self, formula: Expr) -> ExpSum:
        if (found := self._collect.as_sum(formula)) is None:
            raise NoSum("the integrand isn't a sum of waves with rational coefficients")
        return found

    def solution(self) -> Expr:
        stages, cells = by_start(causes(self._forms)), []
        if len(stages) > _MOST_STAGES:
            raise NoSum(f"the data start or switch at more than {_MOST_STAGES} times")
        # For t > 0, q is analytic across the edges of q0. So any stretch's formula is its layer's.
        sources = [term.profile for term in self._problem.source]
        for index, low, high in self._forms.stretches(sources):
            parts = (self._stage(own, start, index, low, high) for start, own in stages.items())
            cells.append((low, high, Add(*parts)))
        return by_cases(cells, x, jumps(self._problem))

    def _stage(self, own: list[Cause], start: Expr, index: int, low: Expr, high: Expr) -> Expr:
        total, equation = ExpSum(), self._equation
        for cause in own:
            stop = high if cause.profile is None else next(cause.profile.clipped(low, high))[1]
            free, rest = map(self._read, response(self._forms, cause, index, low, stop))
            ((_, rate, power, size),) = cause.timing
            root = (
                either_root(-equation.square_at(rate), self._problem.ordering) if power else S.Zero
            )
            # ω + rate is -D(m - root)(m + root).
            timing = M.pole(root, power) * M.pole(-root, power) if power else _ONE
            size = times(size, flatten((-equation.diffusivity) ** -power))
            total += (free * self._over_Delta + rest) * timing * size
        total *= M.pole(S.Zero, -1) * flatten(-2 * equation.diffusivity)  # -iω′
        left, right, *_ = self._problem.layers[index]
        outward = -1 if is_infinite(left) and not is_infinite(right) else 1
        terms = _Sum(equation.diffusivity, equation.centred[0], outward)
        for shift, coefficient in total.by_shift().items():
            for rate, power, size in _partial_fractions(coefficient):
                terms.add(shift, rate, power, size)
        return after(start) * terms.written(t - start)


def _inverse(Delta: ExpSum, ordering: Ordering) -> ExpSum:
    tops = {s: (numerator(c, denominator([c])), c) for s, c in Delta.by_shift().items()}
    shifts = [shift for shift, (top, _) in tops.items() if top]
    if len(shifts) != 1:
        raise NoSum("the determinant has several exponentials, so waves echo without end")
    top, coefficient = tops[shifts[0]]
    factors = [M.pole(r, -1) for r, k in denominator([coefficient]).items() for _ in range(k)]
    factors += [M.pole(-root, 1) for root in _roots(top, ordering)]
    return reduce(mul, factors, M.wave(-shifts[0]) * flatten(reciprocal(top[-1])))


def _roots(own: Polynomial, ordering: Ordering) -> list[Expr]:
    if own[1:] and is_zero(own[0]):
        return [S.Zero, *_roots(own[1:], ordering)]
    monic = polynomial.scale(own, flatten(reciprocal(own[-1])))
    if len(own) < 3:
        return [-size for size in monic[:-1]]
    if len(own) == 3:
        gap = either_root(times(monic[1], monic[1]) / 4 - monic[0], ordering)
        return [gap - monic[1] / 2, -gap - monic[1] / 2]
    whole = sympy.numer(sympy.together(Add(*[size * _R**k for k, size in enumerate(monic)])))
    factors = [(f, k) for f, k in sympy.factor_list(whole)[1] if f.has(_R)]
    if factors[0][1] == 1 and not factors[1:]:
        raise NoSum("the determinant has a factor of degree above 2")
    parts = (sympy.Poly(f, _R).all_coeffs()[::-1] for f, k in factors for _ in range(k))
    return [root for part in parts for root in _roots((*map(flatten, part),), ordering)]


def _partial_fractions(coefficient: dict[Poles, Expr]) -> Iterator[tuple[Expr, int, Expr]]:
    """Each (r, k, c) in Σ c/(m + r)^k. Where k isn't positive, r is 0."""
    bottom = denominator([coefficient])
    function = ExpSum(((S.Zero, poles), size) for poles, size in coefficient.items())
    seen: list[Expr] = []
    for rate in sorted(function.rates(), key=sympy.default_sort_key):
        if not any(is_zero(rate - other) for other in seen):
            seen.append(rate)
            order = sum(k for other, k in bottom.items() if is_zero(rate - other))
            for k, size in enumerate(function.laurent(-rate, -order, order)):
                yield rate, order - k, size
    top, below = numerator(coefficient, bottom), numerator({NO_POLES: S.One}, bottom)
    while (power := len(top) - len(below)) >= 0:
        yield S.Zero, -power, top[-1]
        top = polynomial.add(top, (S.Zero,) * power + polynomial.scale(below, -top[-1]))[:-1]


class _Sum:
    """Terms in erfc, in the heat kernel, and in neither. An erfc falls towards `outward`·∞."""

    def __init__(self, diffusivity: Expr, decay: Expr, outward: int) -> None:
        self._D, self._decay, self._outward = diffusivity, decay, outward
        self._plain: list[Expr] = []
        self._kernels: dict[Expr, list[Expr]] = defaultdict(list)
        self._tails: dict[Expr, list[Expr]] = defaultdict(list)  # by 2√(Dt) times the argument

    def add(self, gap: Expr, rate: Expr, power: int, size: Expr) -> None:
        """The integral of size·e^{m·gap}/(m + rate)^power."""
        spread, size = self._D * _T, times(size, exp(-multiplied(self._decay * _T)))
        tail, kernel = (-S.Half, S.Zero) if power > 0 else (S.Zero, S.Half)
        for k in range(1, power):
            kernel = -(kernel.diff(_R) + 2 * spread * tail) / k
            tail = -(tail.diff(_R) + (2 * spread * _R - _GAP) * tail) / k
        for _ in range(-power):
            kernel = kernel.diff(_GAP) - _GAP * kernel / (2 * spread)
        tail, kernel = (
            multiplied(size * f.xreplace({_R: rate, _GAP: gap})) for f in (tail, kernel)
        )
        self._kernels[gap * self._turn(gap)].append(kernel)
        tail = times(tail, exp(multiplied(spread * times(rate, rate) - rate * gap)))
        argument = multiplied(gap - 2 * spread * rate)
        if self._turn(argument) < 0:  # erfc(u) = 2 - erfc(-u)
            self._plain.append(2 * tail)
            argument, tail = -argument, -tail
        (self._plain if argument == 0 else self._tails[argument]).append(tail)

    def _turn(self, value: Expr) -> int:
        slope = value.diff(x) * self._outward
        return -1 if (value if slope == 0 else slope).could_extract_minus_sign() else 1

    def _bell(self, gap: Expr, power: Expr) -> Expr:
        """power - gap²/4Dt, with the square completed if that is shorter."""
        spread = 4 * self._D * _T
        shift = flatten(power.diff(x) * spread / gap.diff(x) / 2) if gap.has(x) else S.Zero
        moved = multiplied(power - shift * (2 * gap - shift) / spread)
        ways = ((gap - shift, moved), (gap, power))
        return shortest(*[rest - sympy.factor_terms(u) ** 2 / spread for u, rest in ways])

    def written(self, time: Expr) -> Expr:
        """With each erfc(u) as itself, by erfc(-u) or by erf(u): whichever is shortest."""
        width = 2 * sqrt(self._D) * sqrt(_T)
        tails = [(u, _sizes(own)) for u, own in self._tails.items()]
        tails = [(u, sizes) for u, sizes in tails if sizes]

        def argument(top: Expr) -> Expr:
            widths = (2 * sqrt(self._D * _T), width)
            return shortest(*[drawn_out([top], 1 / each) for each in widths])

        def folded(choices: tuple[int, ...]) -> Expr:
            terms, plain = [], [*self._plain]
            for (u, sizes), constant in zip(tails, choices, strict=True):
                function = sympy.erf if constant == 1 else sympy.erfc
                call = _Call(sympy.Symbol(function.__name__), argument(-u if constant == 2 else u))
                terms += _terms(sizes, -call if constant else call)
                plain += [times(size, constant * exp(power)) for power, size in sizes.items()]
            return Add(*terms, *_terms(_sizes(plain), S.One))

        ways = [(k,) * len(tails) for k in range(3)]
        if len(tails) <= _MOST_TO_FOLD:
            ways += product(range(3), repeat=len(tails))
        whole, terms = min(map(folded, dict.fromkeys(ways)), key=length), []
        for gap, own in self._kernels.items():
            for power, size in _sizes(own).items():
                terms.append(tidy_constant(size, exp(self._bell(gap, power)), 2 / sqrt(pi) / width))
        whole = (whole + shortest(Add(*terms), drawn_out(terms))).xreplace({_T: time})
        # SymPy would make erfc(-u) into 2 - erfc(u), which cancels.
        calls = {
            c: getattr(sympy, c.args[0].name)(c.args[1], evaluate=False) for c in whole.atoms(_Call)
        }
        return whole.xreplace(calls)


class _Call(sympy.Function):
    """A function's name and its argument."""


def _sizes(terms: list[Expr]) -> Sizes:
    found = defaultdict(list)
    for term in Add.make_args(Add(*terms)):
        waves = [f for f in Mul.make_args(term) if isinstance(f, exp) or f is S.Exp1]
        power = multiplied(Add(*[wave.as_base_exp()[1] for wave in waves]))
        found[power].append(Mul(*[f for f in Mul.make_args(term) if f not in waves]))
    return {power: size for power, own in found.items() if not is_zero(size := Add(*own))}


def _terms(sizes: Sizes, function: Expr) -> list[Expr]:
    def wave(power: Expr) -> Expr:
        return exp(
            sympy.collect(power, [x, _T], sympy.factor_terms)
            if power.is_polynomial(x, _T)
            else power
        )

    return [tidy_constant(size, wave(power), function) for power, size in sizes.items()]
