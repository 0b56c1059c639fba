"""Stage 2 for conditions at the two ends."""

from collections.abc import Iterator

from derive.method.notation import BOUNDARY_DATA, RESULTS
from derive.record.two_point import TwoPoint
from derive.record.working_names import OF_PROFILE, TIMED, whole_Phi
from derive.symbols import lam, s
from fokas.lessons.blocks import Section
from fokas.lessons.draft import Draft
from fokas.lessons.parts.end_terms import show_end_terms
from fokas.lessons.parts.symmetry import explain_symmetry
from fokas.lessons.setting import Setting


def sections(setting: Setting) -> Iterator[Section]:
    system = TwoPoint(setting.posed, setting.names)
    yield _conditions(setting, system)
    yield _two_equations(setting, system)
    yield _solved(setting, system)


def _conditions(setting: Setting, system: TwoPoint) -> Section:
    w = Draft(setting, "What the conditions give", "transformed conditions")
    w.say("Transform the two data in time, as we did $q$:")
    for j, (name, datum) in enumerate(zip(TIMED, BOUNDARY_DATA, strict=True)):
        w.show(name(lam), setting.over_time(datum(s)), label=f"timed-{j}", read=setting.fitted)
    w.say(
        "The same transform of {#condition-0} and {#condition-1} gives two of the four spectral "
        "functions:"
    )
    for k, (name, formula) in enumerate(
        sorted(system.given.items(), key=lambda e: system.place(e[0]))
    ):
        w.show(name, formula, label=f"given-{k}", read=setting.fitted)
    first, second = system.unknowns
    w.say("That leaves $@first$ and $@second$ unknown.", first=first, second=second)
    return w.section()


def _two_equations(setting: Setting, system: TwoPoint) -> Section:
    w = Draft(setting, "Two equations for two unknowns", "symmetry", "Dirichlet-to-Neumann system")
    w.say("The global relation is only one equation. The second comes from a symmetry.")
    explain_symmetry(w, setting)
    w.say(
        r"Put {#given-0} and {#given-1} into {#relation}, once at $\lambda$ and once at $@nu$. For "
        r"now we treat $\Phi$ as known, although it holds $q$ at time $\tau$."
    )
    ends = (setting.a, setting.b)
    named = {setting.wave(-e, system.partner): setting.wave(-e, setting.nu) for e in ends if e != 0}
    for k, (row, root) in enumerate(zip(system.rows, (lam, setting.nu), strict=True)):
        row = [size.xreplace(named) for size in row]
        unknown = [(size, name) for size, name in zip(row[:2], system.unknowns, strict=True)]
        known = [(-size, name(lam)) for size, name in zip(row[2:], TIMED, strict=True)]
        w.show(unknown, [whole_Phi(root), *known], label=f"system-{k}", read=setting.fitted)
    return w.section()


def _solved(setting: Setting, system: TwoPoint) -> Section:
    w, Delta = Draft(setting, "Solving for the unknowns", "Cramer's rule"), RESULTS["Delta"]
    w.say(
        "The determinant of {#system-0} and {#system-1} is $@factor$ times",
        factor=system.factor,
    )
    w.show(Delta, system.forms.Delta, label="determinant", read=setting.fitted)
    w.say(
        r"We take out that factor so that $\Delta$ is entire, and the same at $\lambda$ and $@nu$. "
        "Solve by Cramer's rule, and form the two sums that {#ehrenpreis} needs:"
    )
    show_end_terms(w, setting)
    w.say(r"Here $\zeta^\pm$ hold the terms in $\Phi$, and $H$ those in the data:")
    (plus, H), (minus, _) = (system.numerator(end, setting.nu) for end in (setting.a, setting.b))
    for name, formula, label in zip(OF_PROFILE, (plus, minus), ("plus", "minus"), strict=True):
        w.show(name(lam), formula, label=f"zeta-{label}", read=setting.fitted)
    w.show(RESULTS["H"], H, label="H", read=setting.fitted)
    return w.section()
