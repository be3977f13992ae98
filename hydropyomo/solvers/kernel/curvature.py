"""The curved part of the objective, a quadratic and squared hinges: its gradient and a line search."""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import Work
from hydropyomo.solvers.kernel.vectors import add, clear, dot, tail


@routine
def load_curvature(w: Work, f: int) -> None:
    """Take a function's Hessian and hinges. Most hinges lie along an axis, and cost one product each."""
    p, t = w.layout, w.task
    size, curved, first = p.carried, p.curved_count, t.hinge_starts[f]
    w.quadratic = p.own_curvature
    for k in range(curved * curved):
        w.hessian[k] = p.hessian[k]
    for a in range(size):
        row = tail(t.hessian, (f * size + a) * size)
        add(tail(w.hessian, a * curved), 1.0, row, size)
        w.quadratic |= dot(row, row, size) != 0.0
    w.hinges, w.axial = t.hinge_starts[f + 1] - first, 0
    last = w.hinges
    for h in range(first, first + w.hinges):
        direction, axes = tail(t.directions, h * size), 0
        for a in range(size):
            if direction[a] != 0.0:
                w.axis[w.axial], w.axis_rate[w.axial] = a, direction[a]
                axes += 1
        if axes == 1:
            place = w.axial
            w.axial += 1
        else:
            place = last = last - 1
            for a in range(size):
                w.directions[a * w.hinges + place] = direction[a]
        w.weights[place], w.knots[place] = 2 * t.weights[h], t.knots[h]


@routine
def project(w: Work, x: Floats, hinges: Floats, out: Floats) -> None:
    """hinges = directions . x, and out = hessian . x."""
    p, axial, others = w.layout, w.axial, w.hinges - w.axial
    for h in range(axial):
        hinges[h] = w.axis_rate[h] * x[w.axis[h]]
    clear(tail(hinges, axial), others)
    clear(out, p.curved_count)
    for a in range(p.curved_count):
        if x[a] != 0.0:
            if w.quadratic:
                add(out, x[a], tail(w.hessian, a * p.curved_count), p.curved_count)
            if others and a < p.carried:
                add(tail(hinges, axial), x[a], tail(w.directions, a * w.hinges + axial), others)


@routine
def add_directions(w: Work, out: Floats) -> None:
    """Add each hinge's direction, times its entry in `closing`."""
    axial, others = w.axial, w.hinges - w.axial
    for h in range(axial):
        out[w.axis[h]] += w.axis_rate[h] * w.closing[h]
    for a in range(w.layout.carried if others else 0):
        out[a] += dot(tail(w.directions, a * w.hinges + axial), tail(w.closing, axial), others)


@routine
def update_slope(w: Work) -> None:
    p = w.layout
    for a in range(p.curved_count):
        w.point[a] = w.value[p.curved[a]]
    project(w, w.point, w.gaps, w.slope)
    w.slope[p.curved_count] = 1.0
    if w.hinges:
        for h in range(w.hinges):
            w.gaps[h] = w.knots[h] - w.gaps[h]
            w.closing[h] = -w.weights[h] * max(w.gaps[h], 0.0)
        add_directions(w, w.slope)


@inner
def curved_cost(w: Work) -> float:
    """At the point of the last `update_slope`. Half of slope . x is all of it, but for the knots' part."""
    total = dot(w.slope, w.point, w.layout.curved_count)
    for h in range(w.hinges):
        total += w.weights[h] * max(w.gaps[h], 0.0) * w.knots[h]
    return total / 2


@inner
def line_search(w: Work, start: float, guess: float, longest: float) -> float:
    """The length, up to `longest`, that minimises the objective along `move`, where its slope is `start`."""
    project(w, w.move, w.closing, w.pull)
    bend = dot(w.move, w.pull, w.layout.curved_count)
    if not w.hinges:
        return min(-start / bend, longest) if bend > 0 else longest

    # The slope is piecewise linear and rising, so Newton's method lands on its root once in the right piece.
    low, high, length = 0.0, np.inf, min(guess, longest)
    for _ in range(60):
        slope, curvature = start + bend * length, bend
        for h in range(w.hinges):
            gap, pull = w.gaps[h] - length * w.closing[h], w.weights[h] * w.closing[h]
            slope += pull * (max(w.gaps[h], 0.0) - max(gap, 0.0))
            curvature += pull * w.closing[h] if gap > 0 else 0.0
        if abs(slope) <= -1e-6 * start or (slope < 0 and length >= longest):
            break
        if slope < 0:
            low = length
        else:
            high = length
        length = min(length - slope / curvature if curvature > 0 else np.inf, longest)
        if length == np.inf and high == np.inf:
            break
        if not low < length < high:
            length = (low + high) / 2
    return length
