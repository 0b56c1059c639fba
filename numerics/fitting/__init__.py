"""Polynomials in place of data that aren't elementary.

The rest uses `Approximator` for a whole problem, and `roughly` or `sampled` for one function.
"""
