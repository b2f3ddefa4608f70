"""A conformance suite for each role. Subclass one in a test file, and run pytest::

    class TestSpacing(sbls.testing.IndicatorSuite):
        component = "spacing"

The suites put a component among the bundled ones, so those must be loaded.
"""

from sbls._base.exports import publish as _publish
from sbls.testing._base import ComponentSuite, SearchSuite
from sbls.testing._problems import check_problem, small_problems
from sbls.testing._sets import (
    AcceptanceSuite,
    ArchiveSuite,
    IndicatorSuite,
    PresetSuite,
    ReducerSuite,
    SetNeighborhoodSuite,
    SpaceSuite,
)
from sbls.testing._sources import GeneratorSuite, ReaderSuite
from sbls.testing._walks import (
    ElementNeighborhoodSuite,
    ExplorerSuite,
    ScalarizerSuite,
    SchedulerSuite,
    StartSuite,
)

__all__ = [
    "AcceptanceSuite",
    "ArchiveSuite",
    "ComponentSuite",
    "ElementNeighborhoodSuite",
    "ExplorerSuite",
    "GeneratorSuite",
    "IndicatorSuite",
    "PresetSuite",
    "ReaderSuite",
    "ReducerSuite",
    "ScalarizerSuite",
    "SchedulerSuite",
    "SearchSuite",
    "SetNeighborhoodSuite",
    "SpaceSuite",
    "StartSuite",
    "check_problem",
    "small_problems",
]

_publish(__name__, map(globals().get, __all__))
