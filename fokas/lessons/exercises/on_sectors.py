"""Exercises at third and fourth order."""

from collections.abc import Iterator

import sympy
from sympy import Add, I, S, cos, exp, pi

from derive.forms.any_weights import applied
from derive.method.equation import Equation
from derive.method.notation import ALL_FUNCTIONALS
from derive.method.sectors import sectors_of
from derive.record.higher import names
from derive.record.higher.audit import SectorAudit
from derive.record.higher.names import FLUX_FACTORS
from derive.record.steps import Check
from derive.symbols import lam, t, x, y
from fokas.lessons.exercises.cases import Case, is_by_hand
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.layout import Laid
from fokas.lessons.setting import Setting, fits
from fokas.text.typeset import latex


def flux_of_a_wave(setting: Setting) -> Iterator[Exercise]:
    w, equation = Exercise(setting, Case(setting.posed)), setting.posed.equation
    w.ask(
        r"Take $q=e^{i\lambda x-\omega t}$ itself, so that $X=1$. Find $Y$, as a formula in "
        r"$\lambda$, and compare it with $\omega'(\lambda)$.",
        r"In {#flux}, each derivative of $q$ is a factor $i\lambda$, and the exponentials cancel.",
    )
    terms: Laid = [(FLUX_FACTORS[k](lam), (I * lam) ** k) for k in range(equation.order)]
    answer = sympy.expand(I * equation.slope_at(lam))
    w.say("By {#flux}, $Y$ is")
    w.show(terms, answer)
    w.say(
        r"That is $i\omega'(\lambda)$. The flux of $X$ is $-Y$, so a wave carries $X$ at the "
        r"group velocity, $-i\omega'(\lambda)$."
    )
    w.answer(answer)
    yield w


def real_part(setting: Setting) -> Iterator[Exercise]:
    w, equation = Exercise(setting, Case(setting.posed)), setting.posed.equation
    r = w.fresh("r")
    at = r * exp(I * pi / 6)
    w.ask(
        r"Find $\mathrm{Re}\,\omega$ on the ray $\lambda=@at$, as a formula in $@r$. Far out, is "
        "that ray in $D$?",
        r"Use {#real-part}. Only the sign of the highest power matters far out.",
        at=at,
        r=r,
    )
    terms = [size * r**k * cos(2 * pi * k / 3) for k, size in enumerate(equation.omega)]
    meaning = {
        names.REAL_PART(setting.omega): sympy.re(
            equation.dispersion.xreplace({lam: at}), evaluate=False
        )
    }

    def read(left: sympy.Expr, right: sympy.Expr) -> Check:
        return setting.audit.identity(
            *(e.xreplace(meaning).xreplace({r: abs(lam)}) for e in (left, right))
        )

    w.say(r"Put $\theta=\pi/6$ in {#real-part}:")
    w.show(names.REAL_PART(setting.omega), Add(*terms), read=read)
    is_inside = setting.by_roots.audit.body.omega(1e9 * complex(exp(I * pi / 6))).real < 0
    w.say(
        f"The highest power is {'negative' if is_inside else 'positive'}, so far out the ray is "
        f"{'in' if is_inside else 'outside'} $D$."
    )
    w.answer(Add(*terms))
    yield w


def travelling_wave(setting: Setting) -> Iterator[Exercise]:
    w, sizes = Exercise(setting, case := Case(setting.posed)), setting.posed.equation.coefficients
    w.ask(
        r"On the whole line, find the solution that starts as $\cos2x$"
        + ", with no source" * setting.has_source
        + ".",
        r"There is no need to transform. Write the cosine as two waves, with $\lambda=\pm2$.",
    )
    dispersion = setting.posed.equation.dispersion
    waves: Laid = [(S.Half, exp(I * k * x - dispersion.xreplace({lam: k}) * t)) for k in (2, -2)]
    growth, turning = (
        Add(*[c * (-1) ** (k // 2) * 2**k for k, c in enumerate(sizes) if k % 2 == parity])
        for parity in (0, 1)
    )
    answer = exp(growth * t) * cos(2 * x + turning * t)
    w.say(r"Each wave $e^{i\lambda x}$ is just multiplied by $@decay$. So the solution is")
    w.show(waves, answer, read=case.audit.identity)
    w.answer(answer)
    yield w


def product_of_roots(setting: Setting) -> Iterator[Exercise]:
    w, own = Exercise(setting, Case(setting.posed)), setting.by_roots
    others, sizes = own.names.roots[1:], own.equation.coefficients
    w.ask(
        r"Find the product of the roots other than $\lambda$, as a formula in $\lambda$.",
        r"The product of all the roots of a polynomial is its constant term over its leading "
        r"coefficient, with a sign. Here the polynomial is $\omega(@root)-\omega(\lambda)$.",
        root=own.nu,
    )
    constant = own.equation.dispersion.xreplace({lam: 0}) - own.equation.dispersion
    answer = sympy.expand(constant / (-sizes[-1] * (-I) ** own.equation.order * lam))
    w.say(r"Take the product of all the roots in that way, and divide it by $\lambda$:")
    w.show((*others,), answer)
    w.answer(answer)
    yield w


def conditions_at_the_left(setting: Setting) -> Iterator[Exercise]:
    posed = setting.posed
    lead = -1 if posed.order == 4 or setting.by_roots.sectors.rightward == 2 else 1
    equation = Equation((S.Zero, S(-5), S.Zero, S(2 * lead)))
    w = Exercise(setting, Case(posed))
    w.ask(
        f"How many conditions does $q_t={2 * lead}q_{{xxx}}-5q_x$ take at the left end of an "
        "interval?",
        r"Count the sectors of $D^+$. Far out, only the highest derivative matters.",
    )
    count, answer = w.fresh("N"), S(sectors_of(equation, posed.ordering).rightward)

    def read(left: sympy.Expr, right: sympy.Expr) -> Check:
        roots = SectorAudit(posed.with_equation(equation)).system().roots
        holds = left == count and right == sum(root.imag > 0 for root in roots)
        return Check("numerical", "The roots above the real line were counted.", bool(holds))

    w.say(
        r"Far out, $\mathrm{Re}\,\omega$ is about $@size$. For $0<\theta<\pi$ that is negative in "
        + ("the first and the last third" if answer == 2 else "the middle third alone")
        + ". Each such sector has one wave that the left end sets, so the number is",
        size=-2 * lead * names.RADIUS**3 * sympy.sin(3 * names.ANGLE),
    )
    w.show(count, answer, read=read)
    w.answer(answer)
    yield w


def condition_on_a_wave(setting: Setting) -> Iterator[Exercise]:
    own, case = setting.by_roots, Case(setting.posed)
    if own.forms is None:
        return
    # The condition with the most to it.
    j = max(own.rows, key=lambda j: sympy.count_ops(own.on_wave(j)))
    functional, function = setting.posed.functionals[j], cos(lam * y)
    answer = applied(functional, function, own.forms.collect)
    if not is_by_hand(answer) or (functional.density and not setting.posed.is_bounded):
        return
    w, name = Exercise(setting, case), ALL_FUNCTIONALS[j](function)
    w.ask(
        rf"Find ${latex(name)}$, as a formula in $\lambda$.",
        rf"Put $\cos\lambda x$ for $q$ in {{#condition-{j}}}, or take the mean of "
        rf"$m_{j}(\lambda)$ and $m_{j}(-\lambda)$.",
    )
    mean = (S.Half, [names.ON_A_WAVE[j](root) for root in (lam, -lam)])
    w.say("A cosine is the mean of two waves. So the condition's value on it is")
    w.show(mean, answer, read=own.audit.own)
    w.answer(answer)
    yield w


def determinant(setting: Setting) -> Iterator[Exercise]:
    own = setting.by_roots
    answer = own.formula("Delta") if own.ends else None
    if answer is None or not (fits(answer) and is_by_hand(answer)) or answer.is_number:
        return
    w = Exercise(setting, Case(setting.posed), "Delta")
    w.ask(
        r"Find $\Delta(\lambda)$, in terms of $\lambda$ and the other roots.",
        "Put each root into the $m_j$ to get the matrix of {#system}, and use {#Delta}.",
    )
    entries = [own.on_wave(j) for j in own.rows]
    rows = [[e.xreplace({own.nu: root}) for root in own.present] for e in entries if e is not None]
    if sum(len(latex(e)) for e in max(rows, key=lambda row: len(latex(row)))) < 160 and rows[1:]:
        w.say("With each root in each condition,")
        w.show(names.DETERMINANT, sympy.Determinant(sympy.Matrix(rows)), read=own.audit.own)
    w.say("Multiply out the determinant, and divide by $W$:")
    w.show(names.DELTA, answer, read=own.audit.own)
    w.answer(answer, tied=own.names.definitions)
    yield w
