"""The whole residue series, with its nth term. The rest uses `expand` and what it returns."""
