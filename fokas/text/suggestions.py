"""The mend for a misspelt word."""

import difflib
from collections.abc import Iterable


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The mend for a misspelt word."""
    by_case = {choice.lower(): choice for choice in sorted(choices)}
    nearest = difflib.get_close_matches(word.lower(), by_case, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {by_case[nearest[0]]}?"
    return f"Choose from: {', '.join(by_case.values())}." if by_case else "Remove it."
