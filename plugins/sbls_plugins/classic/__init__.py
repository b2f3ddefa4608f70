"""The algorithms of the papers."""

import sbls
from sbls_plugins.classic._presets import (
    MultistartClimber,
    Paes,
    ParetoLocalSearch,
    Semo,
    SetClimber,
    SmsEmoa,
)

__all__ = ["MultistartClimber", "Paes", "ParetoLocalSearch", "Semo", "SetClimber", "SmsEmoa"]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [SetClimber, Semo, ParetoLocalSearch, Paes, SmsEmoa, MultistartClimber]
