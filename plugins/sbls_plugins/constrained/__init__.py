"""Explorers for constrained landscapes."""

import sbls
from sbls_plugins.constrained._explorers import (
    Backtracking,
    ConstrainedExplorer,
    ConstraintWeighting,
    CoreEnumeration,
    LagrangianAnnealing,
    OneHotAnnealing,
)

__all__ = [
    "Backtracking",
    "ConstrainedExplorer",
    "ConstraintWeighting",
    "CoreEnumeration",
    "LagrangianAnnealing",
    "OneHotAnnealing",
]


@sbls.hookimpl
def sbls_explorers() -> list[type[sbls.Explorer]]:
    return [
        ConstrainedExplorer,
        LagrangianAnnealing,
        CoreEnumeration,
        ConstraintWeighting,
        Backtracking,
        OneHotAnnealing,
    ]
