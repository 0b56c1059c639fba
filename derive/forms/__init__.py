"""Closed forms for people. The rest uses `closed_forms`, `tidy` and `expansions`."""
