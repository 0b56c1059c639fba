"""Layers: their waves, the sweep that reduces them to a 2×2 system, and its bounds.

The rest uses `determinant_of`, `surveyor_of`, `Medium`, `Sweep` and `Majorant`.
"""
