"""Acceptance criteria on sets."""

import sbls
from sbls_plugins.acceptance._criteria import (
    Always,
    BestOfSample,
    FirstOfSample,
    Improving,
    Iterated,
    NotWorse,
    SetAnnealing,
    SetTabu,
)

__all__ = [
    "Always",
    "BestOfSample",
    "FirstOfSample",
    "Improving",
    "Iterated",
    "NotWorse",
    "SetAnnealing",
    "SetTabu",
]


@sbls.hookimpl
def sbls_acceptances() -> list[type[sbls.Acceptance]]:
    return [
        Improving,
        NotWorse,
        Always,
        FirstOfSample,
        BestOfSample,
        SetTabu,
        SetAnnealing,
        Iterated,
    ]
