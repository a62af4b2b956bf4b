"""The E step: one forward-backward sweep of a trace in every lane.

Models and statistics are tables of float64 vectors, with the rows of `layout`. The sweep itself
runs in the precision of the data that it is given. After its start and transition weights, a model
holds the emission's log2 height, its centre and its reach, such that

    log2 emission(y) = height - (reach * (y - centre)) ** 2.
"""

import math

from numba import int64

from .._arrays import Floats
from .compiler import inlined, pasted, routine
from .lanes import (
    Vector,
    Vectors,
    as_half_run_doubles,
    as_run_floats,
    ceil,
    converted,
    exp2,
    exponent,
    filled,
    if_equal,
    if_less,
    maximum,
    on_stack,
    unit_scale,
)
from .special import log

MAX_K = 20
_MAX_PAIRS = MAX_K * MAX_K

# Running sums move to float64 this often, so float32 serves a trace of any length.
_BLOCK = 512
_LN2 = math.log(2)

# Log2 of the smallest emission (against the frame's largest) and transition weight. They keep
# every product a normal number, since denormals are slow, and every path possible.
_FLOOR_32 = -40.0
_FLOOR_64 = -300.0


@inlined
def _forward(
    k: int,
    length: int,
    data: Vectors,
    last: Vector,
    model: Vectors,
    moves: Vectors,
    reach: Vectors,
    offset: Vectors,
    history: Vectors,
    floor: float,
) -> tuple[Vector, Vector]:
    """Fill `history` with each frame's forward weights and scaled emissions.

    Returns the log normaliser, and the sum of the weights in each lane's `last` frame.
    """
    zero = filled(last, 0.0)
    predicted = on_stack(last, MAX_K)
    height = on_stack(last, MAX_K)
    work = on_stack(last, MAX_K)
    for j in range(k):
        predicted[j] = maximum(converted(model[j], last), exp2(zero + floor))
        height[j] = converted(model[k * (k + 1) + j], last)
        history[j] = zero
    log2_scale = filled(model[0], 0.0)
    total = final = zero + 1.0
    remaining = last
    for first in range(0, length, _BLOCK):
        block_scale = zero
        for t in range(first, min(first + _BLOCK, length)):
            y = data[t]
            observed = if_equal(y, y, 1.0, zero)
            y = if_equal(y, y, y, zero)
            top = zero - math.inf
            for j in range(k):
                distance = y * reach[j] - offset[j]
                work[j] = height[j] - distance * distance
                top = maximum(work[j], top)
            # Scales are powers of two, so their logarithms add up exactly. That of the weights
            # comes from the frame before, which keeps it off the recursion's critical path.
            top = ceil(top) * observed
            scale = unit_scale(total)
            block_scale += if_less(remaining, 0.0, zero, top + exponent(total))
            row = 2 * k * (t + 1)
            for j in range(k):
                emission = exp2(maximum(work[j] * observed - top, floor)) * scale
                work[j] = predicted[j] * emission
                history[row + j] = work[j]
                history[row + k + j] = emission
            total = work[0]
            for j in range(1, k):
                total += work[j]
            for j in range(k):
                arriving = work[0] * moves[j]
                for i in range(1, k):
                    arriving += work[i] * moves[i * k + j]
                predicted[j] = arriving
            final = if_equal(remaining, 0.0, total, final)
            remaining -= 1.0
        log2_scale += converted(block_scale, log2_scale)
    return log2_scale * _LN2 + log(converted(final, log2_scale)), final


@inlined
def _backward(
    k: int,
    length: int,
    data: Vectors,
    last: Vector,
    final: Vector,
    moves: Vectors,
    reach: Vectors,
    offset: Vectors,
    history: Vectors,
    sums: Vectors,
) -> None:
    """Add up, in `sums`, what `finish_statistics` needs. A lane is 0 until its last frame."""
    zero = filled(last, 0.0)
    onward = on_stack(last, MAX_K)
    weighted = on_stack(last, MAX_K)
    pairs = on_stack(last, _MAX_PAIRS)
    frames = on_stack(last, MAX_K)
    first_moment = on_stack(last, MAX_K)
    second_moment = on_stack(last, MAX_K)
    ending = 1.0 / final
    remaining = last - (length - 1)
    for j in range(k):
        onward[j] = if_equal(remaining, 0.0, ending, zero)
        weighted[j] = zero
    for first in range((length - 1) // _BLOCK * _BLOCK, -1, -_BLOCK):
        for i in range(k):
            frames[i] = first_moment[i] = second_moment[i] = zero
            for j in range(k):
                pairs[i * k + j] = zero
        for t in range(min(first + _BLOCK, length) - 1, first - 1, -1):
            y = data[t]
            observed = if_equal(y, y, 1.0, zero)
            y = if_equal(y, y, y, zero)
            row = 2 * k * (t + 1)
            for j in range(k):
                weighted[j] = history[row + k + j] * onward[j]
                share = history[row + j] * onward[j] * observed
                distance = y * reach[j] - offset[j]
                moment = share * distance
                frames[j] += share
                first_moment[j] += moment
                second_moment[j] += moment * distance
            remaining += 1.0
            entering = if_equal(remaining, 0.0, ending, zero)
            for i in range(k):
                before = history[row - 2 * k + i]
                leaving = entering
                for j in range(k):
                    pairs[i * k + j] += before * weighted[j]
                    leaving += moves[i * k + j] * weighted[j]
                onward[i] = leaving
        for i in range(k):
            for j in range(k):
                sums[k + i * k + j] += converted(pairs[i * k + j] * moves[i * k + j], sums[0])
            sums[k * (k + 1) + i] += converted(frames[i], sums[0])
            sums[k * (k + 2) + i] += converted(first_moment[i], sums[0])
            sums[k * (k + 3) + i] += converted(second_moment[i], sums[0])
    for j in range(k):
        sums[j] = converted(weighted[j], sums[0])


@inlined
def _sweep(
    k: int,
    length: int,
    data: Vectors,
    last: Vector,
    model: Vectors,
    history: Vectors,
    sums: Vectors,
    floor: float,
) -> Vector:
    moves = on_stack(last, _MAX_PAIRS)
    reach = on_stack(last, MAX_K)
    offset = on_stack(last, MAX_K)
    smallest = exp2(filled(last, floor))
    for i in range(k):
        for j in range(k):
            moves[i * k + j] = maximum(converted(model[k + i * k + j], last), smallest)
        reach[i] = converted(model[k * (k + 3) + i], last)
        offset[i] = converted(model[k * (k + 2) + i] * model[k * (k + 3) + i], last)
    log_z, final = _forward(k, length, data, last, model, moves, reach, offset, history, floor)
    _backward(k, length, data, last, final, moves, reach, offset, history, sums)
    return log_z


@pasted
def sweep(
    k: int,
    length: int,
    data: Floats,
    last: Vector,
    model: Vectors,
    history: Floats,
    sums: Vectors,
    exact: bool,
) -> Vector:
    """Half of the lanes in float64 if `exact`; else all in float32, unrolled for the usual K.

    `data` has `length` vectors, NaN where a frame is masked or past its lane's `last`.
    `history` is scratch for 2 K (length + 1) vectors. Returns the log normaliser.
    """
    if exact:
        doubles = as_half_run_doubles(data)
        end = converted(last, doubles[0])
        return _sweep(k, length, doubles, end, model, as_half_run_doubles(history), sums, _FLOOR_64)
    floats, scratch = as_run_floats(data), as_run_floats(history)
    arguments = (length, floats, converted(last, floats[0]), model, scratch, sums, _FLOOR_32)
    # The casts hide the literals from numba, which would compile every copy from scratch.
    if k == 2:
        return _sweep(int64(2), *arguments)
    if k == 3:
        return _sweep(int64(3), *arguments)
    if k == 4:
        return _sweep(int64(4), *arguments)
    if k == 5:
        return _sweep(int64(5), *arguments)
    return _sweep(k, *arguments)


@routine
def finish_statistics(k: int, model: Vectors, origin: Vector, sums: Vectors) -> None:
    """Turn a sweep's sums into statistics, in place. `origin` was subtracted from the data."""
    for j in range(k):
        reach = model[k * (k + 3) + j]
        first_moment = sums[k * (k + 2) + j]
        shift = first_moment / maximum(sums[k * (k + 1) + j], 1e-200)
        scatter = maximum(sums[k * (k + 3) + j] - shift * first_moment, 0.0)
        sums[j] *= model[j]
        sums[k * (k + 2) + j] = origin + model[k * (k + 2) + j] + shift / reach
        sums[k * (k + 3) + j] = scatter / (reach * reach)
