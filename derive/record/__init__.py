"""The steps of a derivation as data, and the checks that read them.

The rest uses `Recorder`, `Checker`, `Step`, `Names` and `statement`.
"""
