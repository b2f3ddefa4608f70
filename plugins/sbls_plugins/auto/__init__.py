"""The default algorithm, and its recipes for landscapes."""

import sbls
from sbls_plugins.auto._auto import Auto
from sbls_plugins.auto._landscapes import AutoConstrained, AutoLandscape

__all__ = ["Auto", "AutoConstrained", "AutoLandscape"]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [Auto, AutoLandscape, AutoConstrained]
