"""The zeros as a whole: their list, their modes, their height, and the long run."""
