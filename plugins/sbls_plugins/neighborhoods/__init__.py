"""Set neighborhoods over any element neighborhood."""

import sbls
from sbls_plugins.neighborhoods._neighborhoods import Neighbors, ParetoExploration, Portfolio

__all__ = ["Neighbors", "ParetoExploration", "Portfolio"]


@sbls.hookimpl
def sbls_set_neighborhoods() -> list[type[sbls.SetNeighborhood]]:
    return [Neighbors, ParetoExploration, Portfolio]
