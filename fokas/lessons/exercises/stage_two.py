"""Exercises on the conditions, the relation between the ends, and the symmetry."""

from collections.abc import Callable, Iterator

import sympy
from sympy import Expr, I, S, exp

from derive.algebra.polyexp import PolyExp
from derive.forms.integration_rules import primitive
from derive.method.functional import Functional
from derive.method.notation import FUNCTIONALS, SPECTRAL, Phi, f0, f1
from derive.record import on_line
from derive.record.working_names import TIMED, whole_Phi
from derive.symbols import lam, s, t, tau, y
from fokas.lessons.exercises.cases import Case, decimal, is_by_hand, number, own, pictured, rounded
from fokas.lessons.exercises.exercise import Exercise
from fokas.lessons.layout import Laid, Span, value
from fokas.lessons.parts.symmetry import ratio
from fokas.lessons.setting import Setting

_AT_THE_RIGHT = r"$f_0(\lambda;@b)$, $f_1(\lambda;@b)$, and $\Phi$ at $\lambda$ and at $@nu$"
_BOTH_ROOTS = (
    r"Write {#relation} at $\lambda$ and again at $@nu$. By {#symmetry-0} and {#symmetry-1}, "
    "these are two equations for the same two unknowns."
)


def time_transform(setting: Setting) -> Iterator[Exercise]:
    case = own(setting)
    data = [
        (j, formula)
        for j, (_, datum, *_, impulse) in enumerate(case.posed.conditions)
        if datum and impulse == 0 and not datum.pieces[1:] and isinstance(datum.pieces[0], PolyExp)
        if is_by_hand(formula := datum.as_expr(s))
    ]
    j, datum = data[0] if data else (0, s)
    w = Exercise(setting, case, "H") if data else Exercise(setting, Case(setting.posed))
    omega, index = w.fresh("omega"), f"_{j}" * setting.is_rod
    w.ask(
        ("Here" if data else f"Suppose that the {'first ' * setting.is_rod}datum were")
        + rf" $g{index}(t)=@datum$. Find $\tilde g{index}(\lambda)=\int_0^{{@end}} "
        rf"e^{{@rate s}}g{index}(s)\,ds$ in terms of $@end$ and $@rate$, short for $@omega$.",
        "Write each sine or cosine as exponentials. " * datum.has(sympy.sin, sympy.cos)
        + "Remove each power of $s$ by parts. " * _has_power(datum)
        + "Your answer must stay finite where its denominator vanishes.",
        datum=datum.xreplace({s: t}),
        rate=omega,
        end=(end := tau if setting.is_rod else t),
    )
    span = Span((exp(omega * s), datum), s, S.Zero, end)
    found = primitive(value(span.body), s, case.posed.ordering)
    shape = _without_i(found * exp(-omega * s))
    answer = [
        (exp(omega * end), shape.xreplace({s: end})),
        (-1, sympy.factor(shape.xreplace({s: 0}))),
    ]
    rate = {omega: w.case.posed.equation.dispersion}
    w.say("Find a primitive, as differentiating it confirms, and take it between the limits:")
    w.show(
        span, Span((exp(omega * s), shape), s, S.Zero, end, True), answer, read=w.case.meaning(rate)
    )
    w.say(
        r"This is $@name$. It is entire: where the denominator vanishes, so does the numerator.",
        name=(TIMED[j] if setting.is_rod else on_line.TIMED)(lam),
    )
    w.answer(answer, {omega: ("omega", "ω")}, rate)
    yield w


def _has_power(datum: Expr) -> bool:
    return datum.xreplace(dict.fromkeys(datum.atoms(sympy.Function), sympy.Dummy())).has(s)


def _without_i(formula: Expr) -> Expr:
    """A real formula that is written with complex exponentials, with sines and cosines instead."""

    def split(power: Expr) -> Expr:
        real, turn = sympy.expand(power).as_independent(I, as_Add=True)
        return sympy.expand(exp(real)) * exp(turn).rewrite(sympy.cos)

    turned = formula.replace(exp, split)
    top, bottom = sympy.fraction(sympy.together(turned))
    return sympy.factor(sympy.expand(top) / sympy.expand(bottom))


def where_f0_vanishes(setting: Setting) -> Iterator[Exercise]:
    w, a, b = Exercise(setting, Case(setting.posed)), setting.a, setting.b
    factor = setting.factors[0]
    root = sympy.expand(-factor.xreplace({lam: 0}) / factor.diff(lam))
    w.ask(
        r"There is one $\lambda_0$ at which $f_0(\lambda_0;x)=0$, whatever $q$ and $x$ are. Find "
        r"$f_1(\lambda_0;@a)$ in terms of $f_1(\lambda_0;@b)$ and $\Phi(\lambda_0;@a,@b)$, with "
        r"the value of $\lambda_0$ put in.",
        "Look at the factor in front of the integral in {#spectral-0}, and then use {#two-point}.",
    )
    w.say(
        r"That factor is $@factor$, so $\lambda_0=@root$. There {#two-point} loses both terms in "
        "$f_0$, and leaves",
        factor=factor,
        root=root,
    )
    names = {f1(root, b): ("f1", "f1 at the right end"), Phi(root, a, b): ("Phi", "Φ")}
    answer = [(setting.wave(a - b, root), f1(root, b)), (setting.wave(a, root), Phi(root, a, b))]
    w.show(f1(root, a), answer)
    w.say("So the fluxes through the two ends differ by what is stored between them.")
    w.answer(answer, names)
    yield w


def left_value(setting: Setting) -> Iterator[Exercise]:
    w = Exercise(setting, Case(setting.posed))
    w.ask(
        r"The relation {#two-point} gives only the sum of the left end's two unknowns. Find "
        rf"$f_0(\lambda;@a)$ alone, in terms of {_AT_THE_RIGHT}.",
        "Look ahead to the symmetry. " + _BOTH_ROOTS,
    )
    _separate(w, 0, setting.a)
    yield w


def flux_alone(setting: Setting) -> Iterator[Exercise]:
    w, place = (
        Exercise(setting, Case(setting.posed)),
        setting.a if setting.route == "classical" else y,
    )
    w.ask(
        rf"Without using the two conditions, find $f_1(\lambda;@place)$ in terms of {_AT_THE_RIGHT}"
        + ", over the interval from $y$ to $@b$" * (place == y)
        + ".",
        _BOTH_ROOTS,
        place=place,
    )
    _separate(w, 1, place)
    yield w


def _separate(w: Exercise, order: int, place: Expr) -> None:
    """One spectral function at `place`, from those at the right end."""
    setting = w.setting
    b, nu, size = setting.b, setting.nu, ratio(setting)

    def transform(root: Expr) -> Expr:
        return whole_Phi(root) if setting.route == "classical" else Phi(root, place, b)

    def carried(root: Expr, factor: Expr) -> Laid:
        end = (setting.wave(place - b, root), [(factor, f0(lam, b)), f1(lam, b)])
        return [end, (setting.wave(place, root), transform(root))]

    w.say(r"The global relation from $@place$ to $@b$, at $\lambda$ and at $@nu$, is", place=place)
    for k, (root, factor) in enumerate(((lam, S.One), (nu, size))):
        w.show([(factor, f0(lam, place)), f1(lam, place)], carried(root, factor), label=f"at-{k}")
    first, second = ((S.One, -S.One), (-size, S.One))[order]
    w.say(
        "Subtract {#at-1} from {#at-0}, which removes $f_1$. Then divide by the factor of $f_0$:"
        if order == 0
        else "Add {#at-1} to "
        + "$@by$ times " * (first != 1)
        + "{#at-0}, which removes $f_0$. Then divide by the factor of $f_1$:",
        by=first,
    )
    forward, backward = (setting.wave(place - b, root) for root in (lam, nu))
    terms: Laid = [
        ([(first, forward), (second * size, backward)], f0(lam, b)),
        ([(first, forward), (second, backward)], f1(lam, b)),
        (first, setting.wave(place), transform(lam)),
        (second, setting.wave(place, nu), transform(nu)),
    ]
    answer = (sympy.factor(1 / (1 - size)), terms)
    w.show(SPECTRAL[order](lam, place), answer)
    names = {f(lam, b): (f"f{k}", f"f{k} at the right end") for k, f in enumerate(SPECTRAL)}
    names |= {transform(lam): ("Phi", "Φ at λ"), transform(nu): ("Psi", "Φ at its partner")}
    w.answer(answer, names)


def condition_on_a_wave(setting: Setting) -> Iterator[Exercise]:
    yield condition_on(
        setting,
        lambda _: setting.wave(y - setting.b),
        "The nonlocal relation needs to know what a condition makes of a wave. ",
        "That is the factor of the right end's spectral functions in the nonlocal relation.",
    )


def condition_on(
    setting: Setting, shape: Callable[[Case], Expr], lead: str, moral: str
) -> Exercise:
    """The value of a condition's left side on a function of y; as a number, if that is long."""
    case = own(setting).undriven()
    j = max((0, 1), key=lambda k: _breadth(case.posed.functionals[k], case.posed.right))
    w = Exercise(setting, case)
    *lines, answer = w.applying(case.posed.functionals[j], shape(case))
    task = lead + f"Find the left side of {{#condition-{j}}} when $q(y,t)$ is replaced by $@shape$"
    hint = "Take each integral one piece of its weight at a time, and each point's term apart."
    if is_by_hand(value(answer)):
        w.ask(task + r", as a formula in $\lambda$.", hint, shape=shape(case))
        w.say(
            "Put that function of $y$ into the condition"
            + f"'s left side, $A_{j}$" * (not lines)
            + ":"
        )
        name = FUNCTIONALS[j](shape(case))
        read = case.meaning({name: case.posed.functionals[j].of_formula(shape(case), y)})
        w.show(*(lines or [name]), answer, read=read)
    else:
        w = Exercise(setting, case := pictured(setting, with_initial=False).undriven())
        at = {lam: 1 / case.length}
        function = shape(case).xreplace(at)
        w.ask(task + r", at $\lambda=@at$, to four digits.", hint, shape=shape(case), at=at[lam])
        w.say("Put that function of $y$ into the condition, and evaluate:")
        line = w.applying(case.posed.functionals[j], function)[0]
        w.show(line, answer := decimal(number(value(line))), read=rounded({}))
    w.say(moral)
    w.answer(answer)
    return w


def _breadth(functional: Functional, end: Expr) -> tuple[bool, int]:
    return bool(functional.density), sum(point.position != end for point in functional.points)
