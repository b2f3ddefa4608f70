"""Comparative studies: problems x algorithms x seeds, stored run by run, and their analysis."""

from sbls._base.exports import publish as _publish
from sbls.study._friedman import Ranking
from sbls.study._results import Results, load
from sbls.study._study import Plan, Study

__all__ = ["Plan", "Ranking", "Results", "Study", "load"]

_publish(__name__, map(globals().get, __all__))
