"""The slopes of the residuals, at a cost linear in the regions.

One region's equations are taken not to feel another's factors. That leaves a small square of slopes
for each region's equations together with the national ones. The first square holds the slopes of
the national ones on each other.
"""

import math
from typing import NamedTuple

import numpy as np

from ...states.arrays import Flags, Floats
from ..compiler.bundles import bundle
from ..compiler.jit import inlined, lean
from ..compiler.loops import upto
from .equations import NO_EQUATION, Equations

_BEND = 0.1  # the variance of a slope's change along a step, over the step's square


@bundle
class Jacobian(NamedTuple):
    slopes: Floats  # (region, place, place)
    doubt: Floats  # (equation, equation): with one square, the covariance of any row's errors
    system: Floats  # (region, place, place + 1): working space
    surprise: Floats  # (equation,): working space, as are the next
    length: Floats
    aim: Floats


def new_jacobian(equations: Equations) -> Jacobian:
    regions, places = equations.blocks.shape
    return Jacobian(
        slopes=np.eye(places)[None].repeat(regions, axis=0),
        doubt=np.eye(places * (regions == 1)) / 100,
        system=np.zeros((regions, places, places + 1)),
        surprise=np.zeros(len(equations.kind)),
        length=np.zeros(len(equations.kind)),
        aim=np.zeros(len(equations.kind)),
    )


@lean
def solve(
    equations: Equations,
    jacobian: Jacobian,
    idle: Flags,
    damping: float,
    residual: Floats,
    step: Floats,
) -> None:
    """Solve (J + damping) step = -residual by elimination. Each region hands on to the next what
    it leaves of the national equations."""
    blocks, own, a = equations.blocks, equations.regional, jacobian.system
    regions, n = blocks.shape
    for r in upto(regions):
        for i in upto(n):
            row = blocks[r, i]
            resting = row == NO_EQUATION or idle[row]
            for j in upto(n):
                a[r, i, j] = 0.0 if resting else jacobian.slopes[r, i, j]
            a[r, i, i] += 1.0 if resting else damping
            a[r, i, n] = 0.0 if row == NO_EQUATION else -residual[row]
            for j in upto(own, n + 1 if r and i >= own else 0):
                a[r, i, j] = a[r - 1, i, j]
        for j in upto(n if r == regions - 1 else own):
            pivot = j
            for i in upto(j + 1, own if j < own else n):
                if abs(a[r, i, j]) > abs(a[r, pivot, j]):
                    pivot = i
            for k in upto(j, n + 1):
                a[r, j, k], a[r, pivot, k] = a[r, pivot, k], a[r, j, k]
            for i in upto(j + 1, n):
                if a[r, i, j] != 0:
                    multiple = a[r, i, j] / a[r, j, j]
                    for k in upto(j, n + 1):
                        a[r, i, k] -= multiple * a[r, j, k]
    for r in upto(regions - 1, -1, -1):
        for i in upto((n if r == regions - 1 else own) - 1, -1, -1):
            row = blocks[r, i]
            if row != NO_EQUATION:
                for k in upto(i + 1, n):
                    if blocks[r, k] != NO_EQUATION:
                        a[r, i, n] -= a[r, i, k] * step[blocks[r, k]]
                step[row] = a[r, i, n] / a[r, i, i]
                if idle[row] or not math.isfinite(step[row]):
                    step[row] = -residual[row]


@lean
def learn(equations: Equations, jacobian: Jacobian, idle: Flags, step: Floats) -> None:
    """Broyden's update, row by row within the slopes that are kept (Schubert's form).
    `jacobian.surprise` starts as the change in the residuals that the step made."""
    blocks, slopes = equations.blocks, jacobian.slopes
    surprise, length = jacobian.surprise, jacobian.length
    for row in upto(len(step)):
        length[row], jacobian.aim[row] = 0.0, step[row]
    if len(blocks) == 1:
        _take_aim(jacobian.doubt, step, jacobian.aim)
    for updating in upto(2):
        for r in upto(len(blocks)):
            for i in upto(blocks.shape[1]):
                for j in upto(blocks.shape[1]):
                    row, column = blocks[r, i], blocks[r, j]
                    if not _kept(equations, r, i, j):
                        continue
                    if not updating:
                        surprise[row] -= slopes[r, i, j] * step[column]
                        length[row] += step[column] * step[column]
                    elif length[row] > 1e-22 and not idle[row]:  # less measures only rounding
                        slopes[r, i, j] += surprise[row] * jacobian.aim[column] / length[row]


@inlined
def _take_aim(doubt: Floats, step: Floats, aim: Floats) -> None:
    """Broyden changes the slopes along the step. Change them where they are in doubt instead, as a
    Kalman filter does, so that one step does not undo what the last ones taught. With several
    squares that does harm, since it also remembers what the other regions caused."""
    square = along = 0.0
    for i in upto(len(step)):
        square += step[i] * step[i]
    if not square > 1e-22:
        return
    for i in upto(len(step)):
        doubt[i, i] += _BEND * square + 1e-12  # more than rounding can take from it
        aim[i] = 0.0
        for j in upto(len(step)):
            aim[i] += doubt[i, j] * step[j]
        along += aim[i] * step[i]
    for i in upto(len(step)):
        for j in upto(len(step)):
            doubt[i, j] -= aim[i] * aim[j] / along
    for i in upto(len(step)):
        aim[i] *= square / along


@lean
def measure(equations: Equations, jacobian: Jacobian, idle: Flags, totals: Floats, j: int) -> None:
    """Take in `jacobian.surprise` as the slopes on place `j`, nudged in all regions at once. A
    national equation's slope is shared among the regions by their events."""
    blocks, events = equations.blocks, 0.0
    for r in upto(len(blocks)):
        if blocks[r, j] != NO_EQUATION and not idle[blocks[r, j]]:
            events += totals[blocks[r, j], 0]
    for r in upto(len(blocks)):
        column = blocks[r, j]
        for i in upto(blocks.shape[1]):
            if _kept(equations, r, i, j):
                slope = jacobian.surprise[blocks[r, i]]
                if j < equations.regional <= i:
                    slope *= 0.0 if idle[column] else totals[column, 0] / events
                jacobian.slopes[r, i, j] = 1.0 if i == j and idle[column] else slope


@inlined
def _kept(equations: Equations, r: int, i: int, j: int) -> bool:
    there = min(equations.blocks[r, i], equations.blocks[r, j]) != NO_EQUATION
    return bool(there and (r == 0 or min(i, j) < equations.regional))
