"""Choosing, for each function, the factor that makes its coefficients whole numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._problems.landscape.parts import Functions, Products, Survey, Tables

# A change of a sum is at most twice the sum of its absolute values, and must stay below 2**53.
LIMIT = 2.0**52
# Missing a constraint with real coefficients by less than this is no miss.
TOLERANCE = 1e-9
# Below this, a decimal times a power of ten is within a half of the right whole number.
_ROOM = 2.0**50
_NOT_DECIMAL = 16
_TENS = np.array([float(10**power) for power in range(_NOT_DECIMAL + 1)])


@dataclass(frozen=True)
class Scaling:
    """For each function: its factor, whether that rounds, and its bounds as whole numbers."""

    factors: Floats
    rounded: Array
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Sizes:
    """For each function: the sum of its terms' largest sizes, their number, and their decimals."""

    reach: Floats
    terms: Floats
    places: Array

    def fits(self, places: Array) -> Array:
        """Whether each is exact in units of so many decimal places."""
        short = (places < _NOT_DECIMAL) & (np.minimum(self.reach, _ROOM) * _TENS[places] < _ROOM)
        return np.asarray(short | (places == 0))

    def errors(self) -> Floats:
        """The most by which rounding, and the widening of bounds that goes with it, moves each."""
        exact = self.fits(self.places) & (self.reach < LIMIT)
        return np.where(exact, 0, (self.terms + 1) * (self.reach / _ROOM) * 2)


def widened(values: Array) -> Array:
    """``values``, or if they are short decimals in single or half precision, those in double.

    ``np.float32(0.1)`` is 0.10000000149, but it stands for 0.1.
    """
    if values.dtype.kind != "f" or values.dtype.itemsize >= 8:
        return values
    wide = values.astype(np.float64)
    with np.errstate(all="ignore"):
        places = np.finfo(values.dtype).precision - np.ceil(np.log10(np.abs(wide)))
        short = np.where(wide == np.rint(wide), wide, np.rint(wide * 10**places) / 10**places)
        return np.asarray(short) if (short.astype(values.dtype) == values).all() else values


def _whole(values: Floats, factor: float | Floats) -> Array:
    """Which values are multiples of 1 / factor. Noise as in 3 * 0.1 is forgiven in short ones."""
    scaled = values * factor
    nearest, size = np.rint(scaled), np.abs(scaled)
    close = (np.abs(scaled - nearest) <= size * 2.0**-50) & (size < 1e11)
    return np.asarray(close | (nearest / factor == values))


def decimals(values: Floats) -> Array:
    """The number of decimal places of each value, or 16 if it is no short decimal."""
    places = np.zeros(len(values), np.int8)
    left = np.flatnonzero(values != np.rint(values))
    for count in range(_NOT_DECIMAL):
        left = left[~_whole(values[left], 10.0**count)]
        places[left] += 1
    return places


@np.errstate(all="ignore")
def measure(
    survey: Survey, products: Sequence[Products], tables: Sequence[Tables], dense: Array
) -> Sizes:
    """The sizes of all functions, of which the ``dense`` ones get a column."""
    reach, terms = np.where(dense, survey.expanded_reach, survey.reach), survey.terms.copy()
    places = np.zeros(len(dense), np.int8)
    if not survey.whole:
        each = decimals(np.concatenate([part.values for part in products]))
        targets = np.concatenate([part.targets for part in products])
        np.maximum.at(places, targets[each > 0], each[each > 0])
    for block in tables:
        terms[block.targets] += len(block.values)
        for chunk in block.chunks():
            for column, target in enumerate(block.targets):
                values = block.values[chunk, :, column].T.astype(np.float64, order="C")
                reach[target] += np.abs(values).max(axis=0).sum()
                if block.values.dtype.kind == "f" and places[target] < _NOT_DECIMAL:
                    finer = values[~_whole(values, 10.0 ** int(places[target]))]
                    places[target] = decimals(finer).max(initial=places[target])
    return Sizes(reach, terms, places)


@np.errstate(all="ignore")
def choose_scaling(functions: Functions, sizes: Sizes) -> Scaling:
    """Use 1 for integers, a power of ten for short decimals, and else a power of two."""
    reach, terms, places = sizes.reach, sizes.terms, sizes.places
    for index in np.flatnonzero(~(reach < LIMIT)):
        raise InputError(
            f"{functions.describe(index)} is too large to hold exactly: its coefficients sum to "
            f"{reach[index]:.3g} in absolute value, and the limit is 2**52 (4.5e15); "
            "state it in larger units"
        )
    rounded = ~sizes.fits(places)
    # A bound such as 10.5 refines the factor too, so that a violation is in the user's units.
    with_bounds = np.maximum(places, np.maximum(*map(decimals, (functions.lower, functions.upper))))
    plain = sizes.fits(with_bounds) & ~rounded
    factors = _TENS[np.where(rounded, 0, np.where(plain, with_bounds, places))]
    fine = np.flatnonzero(~plain)
    room = np.floor(np.log2(_ROOM / (reach[fine] * factors[fine])))
    factors[fine] *= 2.0 ** np.clip(room, 0, np.where(rounded[fine], 900, 30))

    # Each coefficient moves by at most a half, and so may a bound that was their sum.
    slack = np.where(rounded, terms / 2 + 1, 0)
    lower, upper = (
        np.where(plain, np.rint(bound * factors), inward(bound * factors + sign * slack))
        for bound, inward, sign in ((functions.lower, np.ceil, -1), (functions.upper, np.floor, 1))
    )
    lower[lower < -LIMIT], upper[upper > LIMIT] = -np.inf, np.inf
    for index in np.flatnonzero((lower == np.inf) | (upper == -np.inf)):
        raise InputError(f"{functions.describe(index)} has a bound far beyond its reach")
    return Scaling(factors, rounded, lower, upper)
