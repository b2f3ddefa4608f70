"""What a plugin needs besides the roles. Bundled plugins use only this and other public names."""

from sbls._component import Component
from sbls._errors import require
from sbls._landscape import LandscapeBuilder
from sbls._parameters import Count, Fraction, Positive, Range
from sbls._registry import best_suited
from sbls._run import Run, check_setup
from sbls._terms import Terms
from sbls._text import Numbers, Text
from sbls._types import Array, Floats, Words

__all__ = [
    "Array",
    "Component",
    "Count",
    "Floats",
    "Fraction",
    "LandscapeBuilder",
    "Numbers",
    "Positive",
    "Range",
    "Run",
    "Terms",
    "Text",
    "Words",
    "best_suited",
    "check_setup",
    "require",
]
