"""What a sphere, a reservoir or a δ needs before the method can start."""

from collections.abc import Iterator

import sympy
from sympy import Expr, I, S, exp, sin

from derive.algebra.constants import real_form
from derive.functions.masses import Masses
from derive.method.notation import named, q
from derive.method.problem import Condition, PosedProblem
from derive.method.sphere import as_rod
from derive.record.as_stated import StatedAudit, derivative
from derive.record.statement import place, q_t, slope, written_condition
from derive.record.steps import Check
from derive.symbols import initial_datum, lam, s, t, tau, x, z
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Quotient, Span
from fokas.lessons.parts.opening import rewritten
from fokas.lessons.parts.statement import FEW
from fokas.lessons.setting import Setting, fits

_IMPULSE, _START = named("impulse", r"m_{%s}"), named("start", r"q_0(%s)")


def sections(setting: Setting) -> Iterator[Section]:
    if setting.stated.is_sphere:
        yield _sphere(setting)
    if has_reservoir(setting):
        yield _reservoir(setting)
    if setting.is_rewritten:
        yield rewritten(setting)
    if has_masses(setting):
        yield _point_source(setting)


def has_reservoir(setting: Setting) -> bool:
    return any(condition.reservoirs for condition in setting.stated.all_conditions)


def has_masses(setting: Setting) -> bool:
    return any(isinstance(profile, Masses) and profile for profile in setting.posed.profiles)


def with_reservoirs(setting: Setting) -> PosedProblem:
    """The rod, before its q_t are traded."""
    return as_rod(setting.stated) if setting.stated.is_sphere else setting.stated


def _sphere(setting: Setting) -> Section:
    w, stated = Draft(setting, "From the sphere to a rod", "sphere", stated=True), setting.stated
    read, name = StatedAudit(stated).on_test, setting.letter
    u, u_x, u_xx = (derivative(name, "x" * k)(x, t) for k in range(3))
    value, first, second = (slope(k)(x, t) for k in range(3))
    w.say(
        "The method needs constant coefficients, and {#stated-equation} has $2/x$. One "
        "substitution removes it. Let"
    )
    w.show(u, (x, value), label="radial", read=read)
    w.say("By the product rule, twice,")
    w.show(u_xx, (x, [second, (Quotient(2, x), first)]), label="radial-second", read=read)
    w.say(
        f"So multiply {{#stated-equation}} by $x$. It becomes the equation of a rod, for ${name}$"
        + ", with the source $f=xF$" * setting.has_source
        + f". The initial datum is ${name}_0=xq_0$."
        + r" A $\delta$ is multiplied by the radius at which it stands." * has_masses(setting)
    )
    with w.revealing("radial slope"):
        w.say(f"In a condition, put ${name}/x$ for $q$, and")
        w.show(first, [Quotient(u_x, x), (-1, Quotient(u, x**2))], read=read)
    rod = as_rod(stated).all_conditions[stated.left == 0 :]
    pairs = [
        (written_condition(own).lhs, _in_letter(written_condition(other).lhs, name))
        for own, other in [*zip(stated.all_conditions, rod, strict=True)][: 2 * FEW]
    ]
    if pairs := [pair for pair in pairs if all(map(fits, pair))]:
        w.say("So the left side of each condition is rewritten:")
    for own, other in pairs:
        w.show(own, other, read=read)
    if stated.left == 0:
        w.say(
            "A rod needs a condition at $x=0$, and the ball seems to have none. But $q$ is finite "
            "at the centre, so by {#radial}"
        )
        w.show(u.func(0, t), S.Zero, label="centre-condition", read=read)
        w.say("To get $q$ back, divide by $x$. At the centre that is $0/0$, with the limit")
        w.show(q(0, t), u_x.func(0, t), label="centre-value", read=read)
    return w.section()


def _in_letter(formula: Expr, letter: str) -> Expr:
    calls = (call for call in formula.atoms(sympy.Function) if len(call.args) == 2)
    own = (call for call in calls if call.func.__name__.partition("_")[0] == "q")
    return formula.xreplace({c: sympy.Function(letter + c.name[1:])(*c.args) for c in own})


def _reservoir(setting: Setting) -> Section:
    w, before = Draft(setting, "The reservoir", "reservoir"), with_reservoirs(setting)
    audit, omega = StatedAudit(setting.stated), setting.fresh("omega")
    first = next(r for c in before.all_conditions for r in c.reservoirs)
    where = place(first.position, first.side)
    w.say(
        "The method will transform each condition in time: multiply by $@weight$, for a complex "
        r"$@rate$, and integrate up to a time $\tau$. Take the reservoir's term by parts:",
        weight=exp(omega * s),
        rate=omega,
    )

    def timed(function: Expr) -> Laid:
        return Span((exp(omega * s), function), s, S.Zero, tau)

    def read(left: Expr, right: Expr) -> Check:
        return audit.on_test(*(side.xreplace({omega: (1 + I) / tau}) for side in (left, right)))

    ends = [(exp(omega * tau), q(where, tau)), -q(where, 0), (-omega, timed(q(where, s)))]
    w.show(timed(q_t(where, s)), ends, label="reservoir", read=read)
    w.say(
        "So $q_t$ brings a factor $-@rate$, and the reservoir's start. The first term holds $q$ at "
        r"time $\tau$, which is unknown; the method has such a term anyway, and it will drop out.",
        rate=omega,
    )
    w.say(
        "We need no new theory for this. For $t>0$ the equation holds up to $x=@place$, so we may "
        "trade $q_t$ there for the equation's right side, which has only derivatives in $x$"
        + ", and the source"
        * setting.has_source
        + ". Transformed, that side gives {#reservoir} again, with one difference: the equation "
        "starts from $q_0(@place)$, and the reservoir from its own level.",
        place=first.position,
    )
    pairs = zip(before.all_conditions, setting.whole.all_conditions, strict=True)
    jumps = [(j, own, other.impulse) for j, (own, other) in enumerate(pairs) if other.impulse != 0]
    if not jumps:
        w.say("Here the two agree, so the trade costs nothing.")
        return w.section()
    w.say(
        "Here the two differ, so $q$ jumps there at $t=0$. The transform lacks that jump times the "
        "coefficient of $q_t$, which is"
    )
    for number, own, impulse in jumps[:FEW]:
        _impulse(w, audit, before, own, _IMPULSE(number), impulse)
    w.say(
        r"To put it back, add $\delta(t)$ times that size to the condition's datum. This pulse "
        "comes just after $t=0$, so its transform in time is its size, and at any $t>0$ it is 0."
    )
    return w.section()


def _impulse(
    w: Draft, audit: StatedAudit, rod: PosedProblem, own: Condition, name: Expr, impulse: Expr
) -> None:
    started = [r for r in own.reservoirs if r.start is not None]
    names = {name: impulse}
    for r in started:
        value = (
            initial_datum(r.position) if rod.initial is None else rod.initial.at(r.position, r.side)
        )
        names[_START(place(r.position, r.side))] = value
    terms: Laid = [
        (real_form(r.size), [real_form(r.start), -_START(place(r.position, r.side))])
        for r in started
    ]
    result = [real_form(impulse)] * (fits(impulse) and not impulse.has(initial_datum))
    w.show(
        name, terms, *result, read=lambda *sides: audit.on_test(*(e.xreplace(names) for e in sides))
    )


def _point_source(setting: Setting) -> Section:
    w, h = Draft(setting, "The point source", "point source"), setting.fresh("h")
    w.say(
        rf"$\delta(x-z)$ is a unit of {'mass' if setting.is_higher else 'heat'} at the one point "
        "$z$. It is the limit of a box of width "
        r"$2@h$ and height $1/(2@h)$, as $@h\to0$. The method meets the data only in integrals "
        "against waves, so take that of the box:",
        h=h,
    )

    def read(left: Expr, right: Expr) -> Check:
        return setting.audit.identity(*(side.xreplace({h: (x - z) / 3}) for side in (left, right)))

    damper = "$@decay$, which decays on suitable contours" if setting.is_higher else "a Gaussian"
    box = (Quotient(1, 2 * h), Span(exp(-I * lam * x), x, z - h, z + h))
    w.show(box, (exp(-I * lam * z), Quotient(sin(lam * h), lam * h)), label="box", read=read)
    w.say(
        r"The last factor tends to 1. So the transform of $\delta(x-z)$ is $e^{-i\lambda z}$, and "
        r"any integral against it just takes the value at $z$. A $\delta$ at an end lies just "
        r"inside, so it counts in full. This transform doesn't decay as $\lambda$ grows, but for "
        f"$t>0$ it always comes with {damper}. So we derive the formula for smooth data, and "
        r"then pass to the limit in it."
    )
    w.quote("that the limit may be taken under the integral signs, for $t>0$.")
    return w.section()
