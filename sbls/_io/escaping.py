"""Keeping users' text as text, where a spreadsheet or matplotlib would read more into it."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def no_formula(text: str) -> str:
    """A cell of a CSV file, with an apostrophe in front if a spreadsheet would run it."""
    runs = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if runs else text


def no_mathematics(text: object) -> str:
    """Text that matplotlib shows as it is."""
    return str(text).replace("$", r"\$")
