"""Third and fourth order: the roots of ω as functions of one shared ξ, and the bounds on Δ there.

The contours use its determinant and its surveyor in place of the heat equation's.
"""
