"""The sections of a lesson. Each is a function of the `Setting`; `content.py` orders them."""
