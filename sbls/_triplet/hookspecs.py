"""The specification of each hook. ``sbls.hookspecs`` publishes them."""

from collections.abc import Iterable

import pluggy

from sbls._triplet import roles

INTERFACE = 2
hookimpl = pluggy.HookimplMarker("sbls")
_hookspec = pluggy.HookspecMarker("sbls")


@_hookspec
def sbls_spaces() -> Iterable[type[roles.Space]]:
    """Spaces of solution-sets."""
    raise NotImplementedError


@_hookspec
def sbls_set_neighborhoods() -> Iterable[type[roles.SetNeighborhood]]:
    """Set neighborhoods."""
    raise NotImplementedError


@_hookspec
def sbls_indicators() -> Iterable[type[roles.Indicator]]:
    """Indicators."""
    raise NotImplementedError


@_hookspec
def sbls_acceptances() -> Iterable[type[roles.Acceptance]]:
    """Acceptance criteria on sets."""
    raise NotImplementedError


@_hookspec
def sbls_reducers() -> Iterable[type[roles.Reducer]]:
    """Reducers."""
    raise NotImplementedError


@_hookspec
def sbls_archives() -> Iterable[type[roles.Archive]]:
    """Indexes of non-dominated points."""
    raise NotImplementedError


@_hookspec
def sbls_element_neighborhoods() -> Iterable[type[roles.ElementNeighborhood]]:
    """Element neighborhoods."""
    raise NotImplementedError


@_hookspec
def sbls_explorers() -> Iterable[type[roles.Explorer]]:
    """Explorers."""
    raise NotImplementedError


@_hookspec
def sbls_schedulers() -> Iterable[type[roles.Scheduler]]:
    """Restart schedulers."""
    raise NotImplementedError


@_hookspec
def sbls_scalarizers() -> Iterable[type[roles.Scalarizer]]:
    """Scalarisers."""
    raise NotImplementedError


@_hookspec
def sbls_starts() -> Iterable[type[roles.Start]]:
    """Choices of where a restart starts."""
    raise NotImplementedError


@_hookspec
def sbls_algorithms() -> Iterable[type[roles.Preset]]:
    """Ready-made algorithms."""
    raise NotImplementedError


@_hookspec
def sbls_generators() -> Iterable[type[roles.Generator]]:
    """Problem generators."""
    raise NotImplementedError


@_hookspec
def sbls_readers() -> Iterable[type[roles.Reader]]:
    """File formats."""
    raise NotImplementedError
