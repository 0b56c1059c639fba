"""Counting and isolating the zeros of Δ.

The rest uses `Determinant`, `Surveyor`, and the discs that `isolate` and `refine` give.
"""
