"""The zeros, modes and series that a lesson ends with, and the checks that read them."""
