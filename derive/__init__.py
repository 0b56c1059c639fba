"""Exact mathematics in SymPy: no floats and no I/O. Users import `fokas` instead."""
