"""Warnings from within a search."""

import warnings


def warn_without_raising(message: str) -> None:
    """A warning that costs no front, even where warnings are errors."""
    try:
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    except RuntimeWarning:
        warnings.showwarning(message, RuntimeWarning, __file__, 0)
