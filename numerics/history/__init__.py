"""Long records at many times, at a cost that is nearly linear in both.

The rest uses `history_of`. NumPy loads only when a `History` is evaluated.
"""
