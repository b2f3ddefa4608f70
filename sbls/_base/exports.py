"""Public classes go by their public names, so that a pickle outlives a move of their files."""

from collections.abc import Iterable


def publish(module: str, things: Iterable[object]) -> None:
    """Make ``module`` the home of the classes that come from private parts of its package."""
    package = module.partition(".")[0]
    for thing in things:
        home = thing.__module__ if isinstance(thing, type) else ""
        if home.startswith(f"{package}.") and "._" in home:
            thing.__module__ = module
