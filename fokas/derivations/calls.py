"""Calls of abstract functions, as the printers read them."""

from typing import NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.core.function import AppliedUndef


class Call(NamedTuple):
    """Of an abstract function, or of its derivative of these orders."""

    name: str
    orders: tuple[int, ...]
    arguments: tuple[Expr, ...]


def as_call(node: Basic) -> Call | None:
    if isinstance(node, AppliedUndef):
        return Call(node.name, (0,) * len(node.args), node.args)
    if not isinstance(node, sympy.Subs | sympy.Derivative) or not (call := as_call(node.expr)):
        return None
    if isinstance(node, sympy.Subs):
        rule = dict(zip(node.variables, node.point, strict=True))
        return call._replace(arguments=tuple(u.xreplace(rule) for u in call.arguments))
    added = (node.variables.count(argument) for argument in call.arguments)
    return call._replace(orders=tuple(map(sum, zip(call.orders, added, strict=True))))
