"""Reducers that need no hypervolume."""

import sbls
from sbls_plugins.reducers._reducers import Crowding, EpsilonFitnessReducer

__all__ = ["Crowding", "EpsilonFitnessReducer"]


@sbls.hookimpl
def sbls_reducers() -> list[type[sbls.Reducer]]:
    return [Crowding, EpsilonFitnessReducer]
