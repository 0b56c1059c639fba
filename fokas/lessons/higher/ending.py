"""From the formula of third or fourth order to numbers."""

from derive.errors import AccuracyError
from fokas.lessons.blocks import Paragraph, Quoted, Section
from fokas.lessons.draft import Draft
from fokas.lessons.parts.values import table
from fokas.lessons.setting import Setting


def values(setting: Setting) -> Section:
    w = Draft(setting, "Values" * (not setting.posed.conditions), stated=True)
    try:
        blocks = table(setting)
    except AccuracyError as error:
        words = "The formula stands, but fokas gives no values for it here: "
        w.add(Paragraph([words, Quoted(str(error))]))
        return w.section()
    w.say(
        r"On the edges of $D$, $@decay$ only oscillates. To get numbers, fokas bends the contours "
        r"into the unshaded sectors, where it decays, and uses the trapezoid rule. A zero of "
        r"$\Delta$ or a pole of the data that a contour passes adds its residue."
        if setting.posed.conditions
        else r"To get numbers, fokas moves the contour to where $@decay$ decays fast, and uses the "
        "trapezoid rule."
    )
    pictures = setting.pictures
    if pictures.has_profiles():
        # These two begin at a time when third-order waves are too short to draw.
        is_smooth = setting.posed.order == 4
        w.add(*[pictures.slider()] * is_smooth, pictures.picture("profiles"))
        w.add(*[pictures.picture("field")] * is_smooth)
    w.add(*blocks)
    return w.section()
