"""The names that a problem file may hold."""

KEYS = (
    "K",
    "L",
    "q0",
    "g0",
    "g1",
    "conditions",
    "initially",
    "domain",
    "geometry",
    "layers",
    "equation",
    "diffusivity",
    "source",
    "parameters",
    "functions",
    "start",
    "time_unit",
    "assume",
    "title",
)
LAYER_KEYS = ("domain", "diffusivity", "equation", "interface", "q0")


def as_list(value: object) -> list:
    """A key that takes a list takes a single entry too."""
    return list(value) if isinstance(value, list | tuple) else [value]
