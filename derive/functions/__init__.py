"""Piecewise data: splitting at switches, ordering breakpoints, joining samples, and transforms.

The rest uses `PiecewiseFunction`, `Ordering` and `Transform`.
"""
