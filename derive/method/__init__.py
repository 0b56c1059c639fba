"""The method itself, in the paper's order: the equation and the conditions, the global relation,
the Dirichlet-to-Neumann map, the representation, and well-posedness.
"""
