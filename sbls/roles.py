"""The roles that a component can play. Each is also a name of ``sbls`` itself."""

from sbls._triplet.roles import (
    Acceptance,
    Archive,
    Budget,
    ElementNeighborhood,
    Explorer,
    Generator,
    Indicator,
    Preset,
    Reader,
    Reducer,
    Scalarizer,
    Scheduler,
    SetNeighborhood,
    Space,
    Start,
)

__all__ = [
    "Acceptance",
    "Archive",
    "Budget",
    "ElementNeighborhood",
    "Explorer",
    "Generator",
    "Indicator",
    "Preset",
    "Reader",
    "Reducer",
    "Scalarizer",
    "Scheduler",
    "SetNeighborhood",
    "Space",
    "Start",
]
