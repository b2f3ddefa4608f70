"""Schedules that are stated with an integer for each time, in a graph or in a linear program."""

from sbls._problems.precedences.finding import Precedences, find_precedences

__all__ = ["Precedences", "find_precedences"]
