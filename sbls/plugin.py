"""What a plugin needs besides the roles. Bundled plugins use only this and other public names."""

from sbls._base.errors import require
from sbls._base.exports import publish as _publish
from sbls._base.parameters import Count, Fraction, Positive, Range
from sbls._base.types import Array, Floats, Words
from sbls._io.text import Numbers, Text
from sbls._io.workbook import Workbook
from sbls._problems.black_box.trials import Trials
from sbls._problems.graph.problem import GraphProblem
from sbls._problems.landscape import Landscape as _Landscape
from sbls._problems.landscape import LandscapeBuilder
from sbls._problems.landscape.terms import Terms
from sbls._problems.linear import linear_program
from sbls._problems.precedences import Precedences, find_precedences
from sbls._triplet.component import Component
from sbls._triplet.domains import Variables
from sbls._triplet.linear_view import LinearView
from sbls._triplet.problem import NO_VALUES
from sbls._triplet.registry import best_suited
from sbls._triplet.run import Run, check_setup

__all__ = [
    "NO_VALUES",
    "Array",
    "Component",
    "Count",
    "Floats",
    "Fraction",
    "GraphProblem",
    "LandscapeBuilder",
    "LinearView",
    "Numbers",
    "Positive",
    "Precedences",
    "Range",
    "Run",
    "Terms",
    "Text",
    "Trials",
    "Variables",
    "Words",
    "Workbook",
    "best_suited",
    "check_setup",
    "find_precedences",
    "linear_program",
    "require",
]

_publish(__name__, map(globals().get, __all__))
_publish("sbls", [_Landscape])
