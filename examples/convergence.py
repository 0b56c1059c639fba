"""Section 5 of Miller and Smith: K_m → K and K_j → δ, both at first order."""

import fokas


def report(name, sizes, approximation, limit):
    exact, before = fokas.solve(limit)("1/2", "1/10"), None
    for size in sizes:
        error = abs(fokas.solve(approximation(size))("1/2", "1/10") - exact)
        gain = "" if before is None else f"  {float(before / error):.2f} times smaller"
        print(f"{name} = {size:4}  error {float(error):.2e}{gain}")
        before = error


weighted = fokas.Problem(K="2 - x", q0="x^2", g0="t")
report("m", (10, 20, 40, 80), lambda m: fokas.multipoint(weighted, m), weighted)

cell = fokas.load("cell-width")
report(
    "j", (10, 100, 1000), lambda j: cell.replace(parameters={"a": f"1/{j}"}), fokas.load("mixed")
)
