"""The lesson at third and fourth order, on any domain. The rest may use `parts`."""

from collections.abc import Iterator

from fokas.lessons.blocks import Part
from fokas.lessons.higher import counting, ending, formula, relation, series, verdict
from fokas.lessons.setting import Setting


def parts(setting: Setting) -> Iterator[Part]:
    """An ill-posed problem's end with the verdict."""
    if not setting.posed.conditions:
        yield Part("The Fourier transform", [*relation.sections(setting)])
        yield Part("The solution", [formula.on_the_line(setting), ending.values(setting)])
        return
    yield Part("The global relation", [*relation.sections(setting)])
    yield Part("Counting the conditions", [*counting.sections(setting), verdict.section(setting)])
    if setting.is_well_posed:
        yield Part("The formula", [*formula.sections(setting)])
        yield Part("Is there a series?", [*series.sections(setting)])
        yield Part("The solution", [ending.values(setting)])
