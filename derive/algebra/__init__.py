"""Exact constants, polynomials and sums of exponentials, and the balls that decide their signs.

Everything else may use any module here.
"""
