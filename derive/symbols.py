"""The symbols of every formula. None carries assumptions, so `Symbol("lam")` equals `lam`."""

from sympy import Function, Symbol
from sympy.printing.latex import tex_greek_dictionary

lam = Symbol("lam")
x = Symbol("x")
t = Symbol("t")
tau = Symbol("tau")
y = Symbol("y")
z = Symbol("z")
s = Symbol("s")

initial_datum = Function("q0")

# `lambda` is a Python keyword, so the symbol is `lam`; this makes it typeset as the Greek letter.
tex_greek_dictionary.setdefault("lam", r"\lambda")
