"""Print each ratio beside its target: python -m benchmarks [GROUP ...]."""

import logging
import os
import platform
import sys
from importlib import import_module

GROUPS = (
    "speed",
    "tail",
    "transport",
    "domains",
    "dispersion",
    "derivation",
    "lessons",
    "values",
    "scaling",
    "records",
    "fitting",
    "sweep",
)


def main(groups):
    for group in set(groups) - set(GROUPS):
        sys.exit(f"{group} is no benchmark. Choose from: {', '.join(GROUPS)}.")
    logging.getLogger("fokas").setLevel(logging.ERROR)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for group in groups or GROUPS:
        print(f"\n### {group.capitalize()}\n")
        print("| Comparison | First | Second | Ratio | Target |\n|---|---|---|---|---|")
        for row in import_module(f"benchmarks.{group}").rows():
            print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
