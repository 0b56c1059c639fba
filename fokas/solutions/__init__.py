"""The public `Solution`, `Result` and `Spectrum`, and saved tables."""
