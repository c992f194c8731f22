"""Telling the user what is not a failure."""

import warnings
from collections.abc import Iterable


class Notice(UserWarning):
    """Something to know about an input or a result, such as a guess or a dropped row. The command prints the same."""


def warn(notices: Iterable[str]) -> None:
    """Warns at the line that called the public function which calls this."""
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=3)
