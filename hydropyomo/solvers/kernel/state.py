"""The arrays that the kernel works on. Matrices are flat, by rows.

The variables are the columns, the rows' slacks, the cuts' level, and the slacks of the cuts in the pool.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from hydropyomo.arrays import Floats, Ints
from hydropyomo.solvers.kernel.structs import Struct

Indices = NDArray[np.int32]
Flags = NDArray[np.int8]

BASIC, AT_LOWER, AT_UPPER, BETWEEN = 0, 1, 2, 3
FEASIBLE = 1e-10  # relative breach of a bound that is let be
OPTIMAL = 1e-10  # relative reduced cost that counts as none
PIVOT = 1e-9  # smallest entry to pivot on
DUST = 1e-14  # an entry of a solve that counts as zero


class Layout(Struct):
    """A program as the kernel reads it: [A -I] v = 0, with bounds on v."""

    columns: int
    row_count: int
    level: int  # the variable that stands above the cuts; their slacks follow it
    variables: int
    pool: int  # most cuts that are rows at once
    carried: int  # the first so many of `curved`
    curved_count: int
    most_superbasics: int
    data: Floats  # [lower | upper | cost | constant | entries by column]
    data_count: int
    starts: Indices  # [variable + 1]
    rows: Indices  # [entry]
    owners: Indices  # [entry]: its column
    row_starts: Indices  # [row + 1]: the same matrix by row, without the variables that are always fixed
    row_owners: Indices
    row_sources: Indices  # the entry by column that each one copies
    curved: Indices  # the carried columns, then the others with a quadratic cost
    curve: Indices  # [variable]: its place in `curved`, or one past the place after the last
    hessian: Floats  # [curved, curved], of the program's own cost
    own_curvature: int
    pinned: Indices
    pinned_count: int
    slots: Indices  # the places in `data` that a scenario sets
    slot_count: int
    moves_matrix: int
    movable: Indices  # the variables whose bounds differ between problems
    movable_count: int
    reference: Flags  # [variable]: the statuses that a run starts from


class Task(Struct):
    """The problems to solve, and room for the answers. The functions' parts are joined end to end."""

    edges: Ints  # [run + 1]: each run of problems starts afresh, so no answer depends on the threads
    runs: int
    next_run: Ints
    function: Ints  # [problem]
    scenario: Ints
    point: Ints
    points: Floats  # [point, pinned]
    slot_values: Floats  # [scenario, slot]
    constant: Floats  # [function]
    linear: Floats  # [function, carried]
    hessian: Floats  # [function, carried, carried]
    hinge_starts: Ints  # [function + 1]
    weights: Floats
    knots: Floats
    directions: Floats  # [hinge, carried]
    cut_starts: Ints
    intercepts: Floats
    slopes: Floats  # [cut, carried]
    max_steps: int
    details: int
    objective: Floats  # [problem]
    residual: Floats
    slope: Floats  # [problem, pinned]
    primal: Floats  # [problem, column], with details
    dual: Floats  # [problem, row], with details


class Work(Struct):
    """One thread's problem and basis. Each array is annotated with the sizes whose product is its length."""

    layout: Layout
    task: Task
    steps: int  # pivots and line searches so far

    # The problem. The four after `data` are views of it.
    data: Annotated[Floats, "data"]
    lower: Floats
    upper: Floats
    cost: Floats
    entries: Floats
    row_entries: Annotated[Floats, "entries"]

    # The point and its prices.
    value: Annotated[Floats, "variables"]
    status: Annotated[Flags, "variables"]
    gradient: Annotated[Floats, "variables"]
    reduced: Annotated[Floats, "variables"]
    activity: Annotated[Floats, "variables"]  # `value`, with each slack worked out from its row
    tolerance: float  # the reduced cost that counts as none, at prices of this size

    # factors.py
    basis: Annotated[Indices, "rows"]
    position: Annotated[Indices, "variables"]  # its row in `basis`, or else the spare one after the last
    diagonal: Annotated[Floats, "rows"]  # reciprocals
    links: int  # the triangle's other entries
    link_from: Annotated[Indices, "entries"]
    link_to: Annotated[Indices, "entries"]
    link_share: Annotated[Floats, "entries"]
    etas: int
    eta_row: Annotated[Indices, "etas"]
    eta_pivot: Annotated[Floats, "etas"]
    eta_starts: Annotated[Indices, "etas"]
    eta_rows: Annotated[Indices, "eta_entries"]
    eta_entries: Annotated[Floats, "eta_entries"]
    eta_room: int
    fresh_etas: int
    wear: int  # work that the updates have added to the solves
    open_entries: Annotated[Indices, "variables"]
    row_load: Annotated[Indices, "rows"]
    queue: Annotated[Indices, "rows"]
    members: Annotated[Indices, "rows"]
    rhs: Annotated[Floats, "rows"]  # zero between solves

    # basis.py and border.py
    column: Annotated[Floats, "rows"]
    second: Annotated[Floats, "rows"]
    dual: Annotated[Floats, "rows"]
    shift: Annotated[Floats, "curved"]  # zero between solves
    cut_rates: Annotated[Floats, "pool"]  # zero between solves
    moved: int
    movers: Annotated[Indices, "variables"]
    rates: Annotated[Floats, "variables"]
    binding: int
    tight: Annotated[Indices, "border"]  # the pool's slots whose cuts bind
    border: Annotated[Indices, "border"]  # the basic variables that those add, the level first
    inverse: Annotated[Floats, "border", "border"]  # [border, tight]
    schur: Annotated[Floats, "border", "border"]
    border_rates: Annotated[Floats, "border"]
    border_prices: Annotated[Floats, "border"]
    cut_prices: Annotated[Floats, "border"]
    cut_pull: Annotated[Floats, "curved"]
    gathered: Annotated[Floats, "border"]

    # cuts.py
    first_cut: int  # in the task
    cuts: int
    pooled: int
    pool_cut: Annotated[Indices, "pool"]
    pool_slopes: Annotated[Floats, "curved", "pool"]
    slot: Annotated[Indices, "cuts"]  # -1 outside the pool
    screen: Annotated[NDArray[np.float32], "curved", "cuts"]
    screen_point: Annotated[NDArray[np.float32], "curved"]
    heights: Annotated[NDArray[np.float32], "cuts"]
    steepness: Annotated[Floats, "cuts"]
    near: Annotated[Indices, "cuts"]
    excess: Annotated[Floats, "cuts"]
    top: float  # the highest cut at the last scan
    point: Annotated[Floats, "curved"]

    # dual_simplex.py
    suspected: int
    suspects: Annotated[Indices, "variables"]  # basic variables that may be out of bounds
    suspect: Annotated[Flags, "variables"]
    weight: Annotated[Floats, "variables"]
    side: Annotated[Floats, "variables"]
    alpha: Annotated[Floats, "variables"]  # zero between steps
    seen: Annotated[Flags, "variables"]
    reached: int
    row_variables: Annotated[Indices, "variables"]
    row_rates: Annotated[Floats, "variables"]
    candidates: Annotated[Indices, "variables"]
    candidate_rates: Annotated[Floats, "variables"]
    candidate_prices: Annotated[Floats, "variables"]

    # curvature.py
    quadratic: int
    hessian: Annotated[Floats, "curved", "curved"]  # of the program and the function together
    hinges: int
    axial: int  # the first so many hinges lie along one axis each
    axis: Annotated[Indices, "hinges"]
    axis_rate: Annotated[Floats, "hinges"]
    directions: Annotated[Floats, "curved", "hinges"]  # of the others
    weights: Annotated[Floats, "hinges"]  # doubled
    knots: Annotated[Floats, "hinges"]
    gaps: Annotated[Floats, "hinges"]
    closing: Annotated[Floats, "hinges"]
    engaged: Annotated[Flags, "hinges"]  # as `cholesky` has them
    slope: Annotated[Floats, "curved"]  # the curved terms' gradient, and then 1
    move: Annotated[Floats, "curved"]
    pull: Annotated[Floats, "curved"]

    # newton.py and descent.py
    fine_steps: int  # those left to this solve at the finer tolerance
    superbasics: int  # variables that are neither basic nor at a bound
    free: Annotated[Indices, "superbasics"]
    free_moves: Annotated[Floats, "superbasics", "curved"]  # of each curved column, and then the linear cost
    free_prices: Annotated[Floats, "superbasics"]
    cholesky: Annotated[Floats, "superbasics", "superbasics"]  # upper, of the Hessian in the superbasics
    step: Annotated[Floats, "superbasics"]
    spike: Annotated[Floats, "superbasics"]
