"""The public `Derivation`, its formats, and the marking of a student's formula."""
