"""The contour integral: its integrand, its paths and their bounds, and residues.

The rest uses `kinds`, `Planner` and `integrate`.
"""
