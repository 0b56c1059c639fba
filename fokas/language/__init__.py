"""What users write: tokens, the grammar, conditions and equations.

The rest reads values through a `Scope`.
"""
