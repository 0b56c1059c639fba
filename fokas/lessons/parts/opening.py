"""The problem, and the plan of the lesson."""

import re
from collections.abc import Iterator

from sympy import Expr

from derive.errors import InputError
from derive.method.assumptions import assumptions
from derive.method.notation import BOUNDARY_DATA, q, source
from derive.method.problem import PosedProblem
from derive.record.higher.names import DATA
from derive.record.on_line import DATUM
from derive.record.statement import applied_to_q, q_t, slope
from derive.record.wording import Wording
from derive.record.working_names import WEIGHT
from derive.symbols import initial_datum, t, x, y
from fokas.lessons.blocks import Cited, Live, Math, Paragraph, Quoted, Section, Text
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Span
from fokas.lessons.parts.statement import data_formulas, joined, short_formula, show_data, statement
from fokas.lessons.setting import Setting, fits
from fokas.problems.problem import symbols_of, written_equations
from fokas.text.typeset import latex

_PAPER = (
    ", as P. D. Miller and D. A. Smith set it out in “The diffusion equation with nonlocal data”"
)
_THREE_STAGES = (
    "The method has three stages. First we suppose that there is a smooth solution, and find a "
    "relation between its transforms. Then we solve that relation for what isn't given, and so "
    "reach a formula. That stage is called the Dirichlet-to-Neumann map, after the case in "
    "which the ends' values are given and their slopes are found. Last we confirm that the "
    "formula is a solution. After that we turn it into a series, and into numbers."
)
_PLANS = {
    "half-line": "We suppose that there is a smooth solution, which grows no faster than its data "
    "far away, and find a relation between its transforms. Inverting it gives a formula, but one "
    "that needs more than we are given. A move into the complex plane and a symmetry then remove "
    "what is unknown.",
    "whole line": "There are no ends, and so no conditions: we ask only that $q$ grow no faster "
    "than its data. That leaves only the first step of the method, which is the Fourier transform.",
    "higher": "It helps to have seen the method on the heat equation. As there, we suppose that "
    "there is a smooth solution, and find a relation between its transforms. What is new is to "
    "count: how many conditions the equation can take, and at which end. If the conditions pass "
    "that test, a linear system removes what is unknown, and leaves a formula.",
    "layers": r"Each layer has a relation between the transforms at its two ends, which is a "
    r"$2\times2$ matrix. So has each interface. Multiplying them leaves two equations in two "
    "unknowns, just as for one rod, and a contour integral then gives $q$.",
}
_SYMBOLS = {*"EGHPRUVXYcfnr", "Delta", "Phi", "varphi", "theta", "gamma", "zeta"}
_SYMBOLS |= {"kappa", "psi", "rho", "sigma", "omega", "ω"}
_SYMBOLS |= {f"{letter}{j}" for letter in "fghp" for j in ("0", "1", "_0", "_1")}
_HIGHER_SYMBOLS = {*"BHMPRWXYfruw", "Delta", "Phi", "varphi", "theta", "zeta", "omega", "ω"}
_HIGHER_SYMBOLS |= {
    f"{letter}{mark}{j}" for letter in "ACcgm" for mark in ("", "_") for j in "0123"
}
_SUBSCRIPTS = str.maketrans("01", "₀₁")


def ordinal(setting: Setting) -> str:
    return {3: "third", 4: "fourth"}[setting.posed.order]


def title(setting: Setting) -> str:
    posed = setting.stated
    if setting.is_higher:
        body = (
            "an interval" if posed.is_bounded else "a half-line" if posed.conditions else "the line"
        )
        return f"A {ordinal(setting)}-order equation on {body}, by the Fokas method"
    subject = "Diffusion in layers" if posed.is_layered else Wording(setting.names).title
    if posed.is_sphere:
        subject += (
            " of a sphere"
            if posed.is_layered
            else " in a sphere"
            if posed.is_bounded
            else " outside a sphere"
        )
    elif setting.route in ("half-line", "whole line"):
        subject += " on a half-line" if posed.conditions else " on the whole line"
    return f"{subject} by the Fokas method"


def problem(setting: Setting) -> Section:
    w, stated = Draft(setting, "", stated=True), setting.stated
    shown = setting.posed if setting.is_rod and not setting.is_rewritten else stated
    w.say(
        f"This lesson solves one problem by the Fokas method{_PAPER * setting.is_rod}. "
        "It asks for Fourier inversion, and for contour integrals as far as residues. "
        + "Here $x$ is the distance from the centre of a sphere. " * stated.is_sphere
        + "We look for $q(x,t)$, for $@low<x<@high$ and $t>0$"
        + ("." if shown.is_layered else ", with"),
        low=shown.left,
        high=shown.right,
    )
    if setting.is_rewritten:
        statement(w, setting, stated, "stated-")
    else:
        _rod(w, setting, stated)
    w.add(*map(Paragraph, _remarks(setting)), Live(_setup(setting), []))
    if setting.is_well_posed:
        with w.revealing("notes"):
            w.add(*map(Paragraph, _notes(setting)))
        w.add(setting.pictures.picture("data"))
        w.add(*[setting.pictures.picture("drives")] * setting.pictures.has_drives)
    plan = "whole line" if not stated.conditions and setting.is_higher else setting.route
    w.say(
        "We begin by putting the problem into the method's form. " * setting.is_rewritten
        + _PLANS.get(plan, _THREE_STAGES)
    )
    return w.section()


def rewritten(setting: Setting) -> Section:
    w = Draft(setting, "The problem that we solve")
    w.say(
        "So we look for $q(x,t)$, for $@a<x<@b$ and $t>0$"
        + ("." if setting.posed.is_layered else ", with")
    )
    _rod(w, setting, setting.posed)
    return w.section()


def _rod(w: Draft, setting: Setting, posed: PosedProblem) -> None:
    if setting.is_rod:
        _statement(w, setting)
        _data(w, setting)
    else:
        statement(w, setting, posed)


def _statement(w: Draft, setting: Setting) -> None:
    coefficients = list(enumerate(setting.names.equation.coefficients))[::-1]
    terms = [(size, slope(k)(x, t)) for k, size in coefficients]
    w.show(q_t(x, t), [*terms, *[source(x, t)] * setting.has_source], label="equation")
    w.show(q(x, 0), initial_datum(x), label="initial")
    for j, datum in enumerate(BOUNDARY_DATA):
        left, read = setting.applied(j, q(y, t), slope(1)(y, t)), setting.fitted
        if setting.route == "weighted" and j == 0:
            left = Span((WEIGHT(x), q(x, t)), x, setting.a, setting.b)
        elif setting.route == "general" and fits(own := applied_to_q(setting.posed.functionals[j])):
            left, read = own, setting.audit.condition
        w.show(left, datum(t), label=f"condition-{j}", read=read)


def _data(w: Draft, setting: Setting) -> None:
    posed = setting.posed
    weight = {WEIGHT(x): short_formula(posed.weights[0], x)} if setting.route == "weighted" else {}
    others = data_formulas(posed, [g(t) for g in BOUNDARY_DATA], source(x, t))
    show_data(w, weight | others, setting.audit.datum)


def _remarks(setting: Setting) -> Iterator[Text]:
    posed, given = setting.posed, setting.given
    if not posed.is_layered and (values := [Math(latex(e)) for e in setting.names.definitions]):
        yield ["In the equation, ", *joined(values), "."]
    capacity, *others = {each.capacity for each in written_equations(setting.problem)}
    if posed.is_layered and (others or capacity != 1):
        yield ["Each layer's equation has been divided by its coefficient of ", Math("q_t"), "."]
    elif capacity != 1:
        divided = "The equation has been divided by its coefficient of "
        yield [divided, Math("q_t"), ", which was ", Math(latex(capacity)), "."]
    if claims := [Math(latex(claim)) for claim in assumptions(posed)]:
        yield ["We assume that ", *joined(claims), "."]
    if setting.is_higher and given.domain != setting.problem.domain:
        yield [
            *("The conditions look only from ", Math(latex(setting.a)), " to "),
            Math(latex(setting.b)),
            ", so we work there. To continue q any further is a sideways problem, which is ill "
            "posed.",
        ]
    elif setting.verdict.kind == "partial":
        low, high = (Math(latex(end)) for end in given.domain)
        yield [
            *("The problem was posed from ", low, " to ", high, ", but the conditions look only "),
            *("from ", Math(latex(setting.a)), " to ", Math(latex(setting.b))),
            ". Beyond it, q would have to be continued from its value and "
            "slope at one point. That is the sideways heat problem, which is ill posed, so the "
            "formula that we find says nothing there.",
        ]
    elif setting.route == "weighted" and posed.equation.is_heat and posed.is_plain_rod:
        yield ["This is the paper's problem. ", *_coverage(setting)]
    yield from _choices(setting) if setting.is_well_posed else ()
    taken = _SYMBOLS | {*["nu", "xi", "ν", "ξ"] * (not setting.names.equation.is_heat)}
    taken |= {*"ACJQSTWZdjp", "ell", "xi", "ξ"} if not setting.is_rod else set()
    taken = _HIGHER_SYMBOLS if setting.is_higher else taken
    taken = taken | ({"K"} if setting.route == "weighted" else set())
    own = symbols_of(setting.problem) | {call.name: call for call in posed.abstract}
    meant = {WEIGHT(x): posed.weights[0].as_expr(x)} if setting.route == "weighted" else {}
    names = [DATUM] if setting.route == "half-line" else DATA
    meant |= {g(t): c.datum.as_expr(t) for g, c in zip(names, posed.conditions, strict=False)}
    for name in sorted(own.keys() & taken):
        if meant.get(own[name]) != own[name] and own[name] != source(x, t):
            unrelated = " has nothing to do with the method's symbol of that name."
            yield ["The problem's own ", Math(latex(own[name])), unrelated]


def _coverage(setting: Setting) -> Text:
    """Without the reason why it is solvable, which the lesson goes on to give."""
    reason = Quoted(_typeset(setting.verdict.reason.partition(" Δ keeps")[0]))
    if setting.verdict.kind == "covered":
        joint = ", " if reason.startswith("provided") else ": "
        return ["Its Theorem 1.1 covers it" + joint, reason]
    return [
        "Its Theorem 1.1 asks for more than we have: ",
        reason,
        " We shall see that the method works all the same.",
    ]


def _choices(setting: Setting) -> Iterator[Text]:
    names = symbols_of(setting.problem)
    values = {symbol: setting.example.parameters[name] for name, symbol in names.items()}
    formulas = setting.chosen.get("functions", {})
    values |= {call: formulas[call.name] for call in setting.posed.abstract}
    choices: list[str] = [Math(f"{latex(name)} = {_decimal(v)}") for name, v in values.items()]
    choices += ["the box in the picture as the initial datum"] * ("q0" in setting.chosen)
    if choices:
        yield ["For pictures and numbers we take ", *joined(choices), "."]


def _decimal(value: Expr) -> str:
    """A long fraction that was given as a decimal is shown as one."""
    if value.is_Rational and value.q > 100 and 10**12 % value.q == 0 and abs(value) < 10**3:
        return f"{float(value):.12f}".rstrip("0")
    return latex(value)


def _notes(setting: Setting) -> Iterator[Text]:
    solution, prefix = setting.shown_solution, "stated-" * setting.is_rewritten
    labels = {c.key: f"{prefix}condition-{j}" for j, c in enumerate(setting.stated.conditions)}
    lead = "With those choices, in " if setting.chosen or symbols_of(setting.problem) else "In "
    for note in solution.notes:
        key, _, words = note.partition(": ")
        if key in labels:
            yield [lead, Cited(labels[key]), ", ", Quoted(_typeset(words))]
        elif note != str(solution.verdict):
            yield ["Note on ", Quoted(_typeset(note))]


def _typeset(words: object) -> str:
    return re.sub(r"\b[qg][01]\b", lambda name: name[0].translate(_SUBSCRIPTS), str(words))


def _setup(setting: Setting) -> str:
    try:
        keys = "".join(f"    {k}={v!r},\n" for k, v in setting.problem.portable_keys().items())
    except InputError:
        keys = "    # This problem has a Python function in it: put its keys here.\n"
    chosen = setting.chosen
    values = {name: setting.example.parameters[name] for name in symbols_of(setting.problem)}
    values = values if setting.is_well_posed else {}
    changes = [f"q0={chosen['q0']!r}"] if "q0" in chosen else []
    for key, given in (("parameters", values), ("functions", chosen.get("functions", {}))):
        changes += [f"{key}={ {name: str(each) for name, each in given.items()}!r}"] * bool(given)
    example = f"problem.replace({', '.join(changes)})" if changes else "problem"
    return (
        "import fokas\n\n"
        "# Change the problem here and run the notebook again: the cells follow, though not the "
        "text.\n"
        f"problem = fokas.Problem(\n{keys})\n"
        f"example = {example}  # for pictures and numbers\n"
        + (
            "d = fokas.derive(problem)\nprint(d.verdict)"
            if setting.is_rod
            else "print(fokas.verdict(problem))"
        )
    )
