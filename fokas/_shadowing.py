"""Catch a user's own derive.py or numerics.py standing in the way of ours."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_own_packages() -> None:
    """Looks without importing, since importing would run the user's file."""
    home = Path(__file__).resolve().parent.parent
    for name in ("derive", "numerics"):
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            spec = find_spec(name)
            origin = spec and spec.origin
        if origin is None or Path(origin).resolve().parent != home / name:
            raise ImportError(
                f"fokas needs its own package '{name}', but {origin or 'a folder of that name'} "
                "hides it. Rename that file or folder, or run from another directory."
            )
