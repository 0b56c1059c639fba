"""The steps at third and fourth order, on any domain, and the checks that read them.

The rest may use `names`, `working`, `audit`, `steps` and `residue_series`.
"""
