"""The married who come or go: as couples where the sexes can be paired, and otherwise alone."""

from itertools import pairwise

import numpy as np

from ....engine.couples.raking import raked
from ....states.arrays import Floats, Ints
from ....states.partners import USUAL_GAP, affinities, ratio

_ROUNDS = 100
_FURTHEST = 20  # years from the usual age gap, beyond which two migrants are not taken for a couple


def pair_off(change: Floats, couples: Floats, outside: Floats, cuts: Ints, into: Floats) -> Floats:
    """Split a net change in the married into one of `couples`, which is written `into` an array of
    their shape, (husband's age, duration, wife's age), and one of those with a spouse `outside`,
    which is returned. That and `change` are by (sex, duration, age).

    The durations between two `cuts` are paired together, and take those of the couples present.
    """
    alone = np.zeros(change.shape)
    for first, stop in pairwise(cuts):
        part = slice(first, stop)
        alone[:, part] = _pair(change[:, part], couples[:, part], outside[:, part], into[:, part])
    return alone


def _pair(change: Floats, couples: Floats, outside: Floats, into: Floats) -> Floats:
    gains, losses, there = np.maximum(change, 0), np.maximum(-change, 0), couples.sum(axis=1)
    coming, going = gains.sum(axis=1), losses.sum(axis=1)
    ages = np.arange(len(there))
    apart = np.abs(ages[:, None] - ages - USUAL_GAP)
    likely = affinities(there) + 1e-4 * np.exp(-apart / 4)
    come = raked(likely * (apart <= _FURTHEST), coming[0], coming[1], _ROUNDS)
    gone = np.minimum(raked(there * (apart <= _FURTHEST), going[0], going[1], _ROUNDS), there)

    # Those who go alone are first those whose spouse is outside, and then they leave one behind.
    going, behind = _rest(going, _spouses(gone)), np.zeros(change.shape)
    for sex in range(2):
        parting = _rest(going[sex], (outside[sex] + behind[sex]).sum(axis=0))
        if parting.any():
            share = np.minimum(ratio(parting, _spouses(there - gone)[sex]), 1)
            parted = (there - gone) * np.expand_dims(share, 1 - sex)
            gone += parted
            going[sex] = _rest(going[sex], _spouses(parted)[sex])
            behind[1 - sex] = np.einsum(f"hdw,hw->d{'wh'[sex]}", couples, ratio(parted, there))

    present = there > 1e-200
    np.multiply(couples, ratio((come - gone) * present, there)[:, None], out=into)
    into[:, 0] += come * ~present
    pool = outside + behind
    pool = np.where(pool.any(axis=1, keepdims=True), pool, losses)
    arriving = gains * ratio(_rest(coming, _spouses(come)), coming)[:, None]
    alone: Floats = arriving + behind - pool * ratio(going, pool.sum(axis=1))[:, None]
    return alone


def _spouses(pairs: Floats) -> Floats:
    return np.array([pairs.sum(axis=1), pairs.sum(axis=0)])


def _rest(whole: Floats, part: Floats) -> Floats:
    """What is left, if it is more than rounding error."""
    return np.where(whole - part > 1e-13 * whole, whole - part, 0)
