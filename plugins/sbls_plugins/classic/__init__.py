"""The algorithms of the papers."""

import sbls
from sbls_plugins.classic._evolutionary import Gsemo, Ibea, Moead, Nsga2
from sbls_plugins.classic._presets import (
    KeepAll,
    MultistartClimber,
    Paes,
    ParetoLocalSearch,
    Semo,
    SetClimber,
    SmsEmoa,
    TwoPhasePls,
)

__all__ = [
    "Gsemo",
    "Ibea",
    "KeepAll",
    "Moead",
    "MultistartClimber",
    "Nsga2",
    "Paes",
    "ParetoLocalSearch",
    "Semo",
    "SetClimber",
    "SmsEmoa",
    "TwoPhasePls",
]


@sbls.hookimpl
def sbls_algorithms() -> list[type[sbls.Preset]]:
    return [
        SetClimber,
        Semo,
        Gsemo,
        ParetoLocalSearch,
        TwoPhasePls,
        Paes,
        SmsEmoa,
        Nsga2,
        Ibea,
        Moead,
        MultistartClimber,
        KeepAll,
    ]
