"""The statement of a problem that isn't a plain rod, before or after it is rewritten as one."""

from collections.abc import Sequence

from sympy import Add, Expr, Function, Mul, Piecewise, S, Symbol

from derive.algebra.constants import real_form
from derive.functions.formula import Supplied
from derive.functions.masses import Masses
from derive.functions.piecewise import PiecewiseFunction
from derive.method.notation import named, q, source
from derive.method.problem import Condition, Layer, PosedProblem
from derive.record.as_stated import StatedAudit
from derive.record.audit import Reading
from derive.record.on_line import DATUM
from derive.record.statement import place, q_t, slope, written_condition, written_profile
from derive.record.steps import Check
from derive.symbols import initial_datum, t, x
from fokas.lessons.blocks import Math, Paragraph
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Laid, Quotient
from fokas.lessons.setting import Setting, fits
from fokas.text.typeset import latex

FEW = 3  # layers that are written out
RADIAL_SOURCE = Function("F")

_MOST_PIECES = 6
_STATED_INITIAL = named("stated_q0", r"\mathit{q}_0(%s)")  # keeps its letter beside a sphere's u
_LEFT_SIDE, _GIVEN = named("left_side", r"A_{%s}[q]"), named("given", r"G_{%s}(%s)")


def short_formula(function: PiecewiseFunction, variable: Symbol) -> Expr | None:
    if len(function.pieces) > _MOST_PIECES:
        return None
    formula = (
        written_profile(function) if isinstance(function, Masses) else function.as_expr(variable)
    )
    cases = formula.args if isinstance(formula, Piecewise) else [(formula, True)]
    return formula if all(fits(e) for e, _ in cases) and not formula.has(Supplied) else None


def data_formulas(
    posed: PosedProblem, names: Sequence[Expr], forcing: Expr
) -> dict[Expr, Expr | None]:
    """q0, the conditions' data under those `names`, and the source. None is too long to show."""
    found: dict[Expr, Expr | None] = {}
    if posed.initial is not None:
        parts = [short_formula(p, x) for p in (posed.initial, posed.deposit) if p is not None]
        found[initial_datum(x)] = None if None in parts else Add(*parts)
    for name, condition in zip(names, posed.conditions, strict=False):
        is_short = short_formula(condition.datum, t) is not None
        found[name] = written_condition(condition).rhs if is_short else None
    if posed.source:
        factors = [[short_formula(p, x), short_formula(h, t)] for p, h in posed.source]
        known = all(None not in pair for pair in factors)
        found[forcing] = Add(*[Mul(*pair) for pair in factors]) if known else None
    return found


def show_data(w: Draft, formulas: dict[Expr, Expr | None], read: Reading) -> None:
    shown = {name: f for name, f in formulas.items() if f is not None and f != name}
    if shown:
        w.say("The data are")

    def reading(left: Expr, right: Expr) -> Check:
        return read(left, right.replace(_STATED_INITIAL, initial_datum))

    for name, formula in shown.items():
        kept = w.is_respelt and initial_datum(x) in formulas
        w.show(
            name, formula.replace(initial_datum, _STATED_INITIAL) if kept else formula, read=reading
        )
    if unwritten := [Math(latex(name)) for name, formula in formulas.items() if formula is None]:
        w.add(Paragraph(["There is no short formula for ", *joined(unwritten), "."]))


def joined(items: Sequence[str]) -> list[str]:
    *rest, last = items
    return [*[part for item in rest for part in (", ", item)][1:], *[" and "] * bool(rest), last]


def statement(w: Draft, setting: Setting, posed: PosedProblem, prefix: str = "") -> None:
    """The labels of its equations begin with `prefix`."""
    audit = StatedAudit(posed)
    forcing = (RADIAL_SOURCE if posed.is_sphere else source)(x, t)
    for k, layer in enumerate(posed.layers[:FEW]):
        if posed.is_layered:
            w.say(f"In layer {k + 1}, where $@low<x<@high$,", low=layer.left, high=layer.right)
        sizes = (layer.equation if posed.is_layered else setting.names.equation).coefficients
        label = f"{prefix}equation" + f"-{k}" * bool(k)
        _equation(w, audit, posed, layer, sizes, forcing, label)
    if more := len(posed.layers[FEW:]):
        w.say(
            f"There {'is 1 more layer' if more == 1 else f'are {more} more layers'}, up to $x=@b$. "
            f"We write out only the first {FEW}, but every general formula and every number in "
            "this lesson takes in all of them."
        )
    w.say("At the start," if posed.is_layered else "and")
    w.show(q(x, 0), initial_datum(x), label=f"{prefix}initial", read=audit.starts)
    names = [DATUM(t)] * (setting.route == "half-line" and not prefix)
    _conditions(w, audit, posed, prefix, names)
    _starts(w, audit, posed)
    formulas = data_formulas(posed, names, forcing)
    parts = {initial_datum(x): [p for p in (posed.initial, posed.deposit) if p is not None]}
    parts |= {forcing: [term.profile for term in posed.source]}
    parts |= {name: [posed.conditions[0].datum] for name in names}
    show_data(w, formulas, lambda a, b: audit.function(a, _own(posed, a), parts[a])(a, b))


def _own(posed: PosedProblem, name: Expr) -> Expr:
    if name == initial_datum(x):
        return Add(*[written_profile(p) for p in (posed.initial, posed.deposit) if p is not None])
    if name == DATUM(t):
        return written_condition(posed.conditions[0]).rhs
    return Add(*[written_profile(p) * h.as_expr(t) for p, h in posed.source])


def _equation(
    w: Draft,
    audit: StatedAudit,
    posed: PosedProblem,
    layer: Layer,
    sizes: Sequence[Expr],
    forcing: Expr,
    label: str,
) -> None:
    slopes: list[Laid] = [slope(k)(x, t) for k in range(len(sizes))]
    if posed.is_sphere:
        slopes[2] = [slopes[2], (Quotient(2, x), slopes[1])]
    terms: list[Laid] = [*zip(sizes, slopes, strict=True)][::-1]  # type: ignore[assignment]
    forcing = forcing if posed.source else S.Zero
    read = audit.equation(layer, posed.is_sphere, forcing)
    w.show(q_t(x, t), [*terms, forcing], label=label, read=read)


def _conditions(
    w: Draft, audit: StatedAudit, posed: PosedProblem, prefix: str, names: list[Expr]
) -> None:
    def show(number: int, condition: Condition, name: Expr | None = None, label: str = "") -> None:
        left, right = written_condition(condition).args
        if name is None and short_formula(condition.datum, t) is None:
            name = _GIVEN(number, t)
            unwritten.append(name)
        right = right if name is None else name
        if fits(left) and not left.has(Supplied):
            w.show(left, right, label=label, read=audit.left_side(condition, right))
            return
        unwritten.append(_LEFT_SIDE(number))
        check = Check("unchecked", "A condition that is too long to show is only named.")
        w.show(_LEFT_SIDE(number), right, label=label, read=lambda *_: check)

    unwritten: list[Expr] = []
    if posed.conditions:
        w.say("For $t>0$ we ask that")
    for j, condition in enumerate(posed.conditions):
        show(j, condition, names[j] if names else None, f"{prefix}condition-{j}")
    for k, layer in enumerate(posed.layers[1:FEW]):
        w.say(
            "Across the interface at $x=@place$,"
            + " with $-$ and $+$ for the limits from its left and right," * (k == 0),
            place=layer.left,
        )
        for j, condition in enumerate(layer.interface):
            show(2 + 2 * k + j, condition)
    if unwritten:
        w.add(
            Paragraph(
                [
                    "There is no short formula for ",
                    *joined([Math(latex(e)) for e in unwritten]),
                    ".",
                ]
            )
        )


def _starts(w: Draft, audit: StatedAudit, posed: PosedProblem) -> None:
    reservoirs = [r for c in posed.all_conditions for r in c.reservoirs]
    own = {q(place(r.position, r.side), 0): r.start for r in reservoirs if r.start is not None}
    if reservoirs:
        w.say(
            "A condition with $q_t$ describes a well-stirred reservoir, whose level is the value "
            "of $q$ beside it. "
            + ("It has a start of its own:" if own else "It starts from the value of $q_0$ there.")
        )
    for name, start in [*own.items()][: 2 * FEW]:
        w.show(name, real_form(start), read=audit.function(name, start, []))
