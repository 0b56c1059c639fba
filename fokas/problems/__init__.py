"""The public `Problem`, built from keys or from a file."""
