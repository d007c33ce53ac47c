"""Loops that OpenCV does not have, compiled once by numba and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Without the GIL, so that scenes are scored side by side; NumPy's errors, to vectorise."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def box_mean(image: np.ndarray, valid: np.ndarray, radius: int) -> np.ndarray:
    """The mean of the valid cells in each square. `image` must be 0 where `valid` is."""
    mean = np.empty(image.shape, np.uint16)
    columns = np.zeros((4, image.shape[1] + 2 * radius + 1), np.int64)
    _box_mean(image, valid, radius, columns, mean)
    return mean


@kernel
def _box_mean(
    image: np.ndarray, valid: np.ndarray, radius: int, columns: np.ndarray, mean: np.ndarray
) -> None:
    height, width = image.shape
    side = 2 * radius + 1
    sums, counts = columns[0, radius + 1 :], columns[1, radius + 1 :]
    for row in range(-radius, height):
        for edge, sign in ((row + radius, 1), (row - radius - 1, -1)):
            if 0 <= edge < height:
                for col in range(width):
                    sums[col] += sign * image[edge, col]
                    counts[col] += sign * valid[edge, col]
        if row < 0:
            continue
        total = count = 0
        for col in range(width + side):
            total += columns[0, col]
            count += columns[1, col]
            columns[2, col], columns[3, col] = total, count
        total_to, count_to = columns[2, side:], columns[3, side:]
        for col in range(width):
            share = (total_to[col] - columns[2, col]) / max(count_to[col] - columns[3, col], 1)
            mean[row, col] = np.int32(share + 0.5) * valid[row, col]


def squared_distance(bad: np.ndarray, reach: int) -> np.ndarray:
    """To the nearest true cell, exactly, up to `reach`; beyond it, anything larger."""
    kind = np.uint16 if 2 * (reach + 1) ** 2 < 2**16 else np.uint32
    squared = np.empty(bad.shape, kind)
    _squared_distance(bad.view(np.uint8), reach, np.empty(bad.shape[1], kind), squared)
    return squared


@kernel
def _squared_distance(bad: np.ndarray, reach: int, upright: np.ndarray, out: np.ndarray) -> None:
    height, width = bad.shape
    for row in range(height):  # the distance to a true cell above
        here, above, mask = out[row], out[max(row - 1, 0)], bad[row]
        for col in range(width):
            here[col] = 0 if mask[col] else min(above[col], reach) + 1 if row else reach + 1
    for row in range(height - 2, -1, -1):  # or below
        here, below = out[row], out[row + 1]
        for col in range(width):
            here[col] = min(here[col], below[col] + 1)
    step = np.empty(1, out.dtype)
    for row in range(height):  # then every sideways step, a whole row at a time
        here = out[row]
        for col in range(width):
            here[col] = upright[col] = here[col] * here[col]
        for shift in range(1, min(reach + 1, width)):
            step[0] = shift * shift
            extra = step[0]
            for target, source in (
                (here[shift:], upright),
                (here[: width - shift], upright[shift:]),
            ):
                for col in range(width - shift):
                    target[col] = min(target[col], out.dtype.type(source[col] + extra))


def quantile(planes: np.ndarray, share: float) -> np.ndarray:
    """Along the first axis, ignoring zeros, interpolated as NumPy does and rounded half up."""
    flat = planes.reshape(len(planes), -1)
    result = np.empty(flat.shape[1], np.uint16)
    lanes = np.empty((len(planes), 512), np.uint16)
    _quantile(flat, _sorting_network(len(planes)), share, lanes, result)
    return result.reshape(planes.shape[1:])


@kernel
def _quantile(
    flat: np.ndarray, network: np.ndarray, share: float, lanes: np.ndarray, result: np.ndarray
) -> None:
    depth, size = flat.shape
    for start in range(0, size, lanes.shape[1]):
        width = min(lanes.shape[1], size - start)
        for level in range(depth):
            lane, values = lanes[level], flat[level, start:]
            for i in range(width):
                lane[i] = values[i]
        # A fixed order of swaps has no branches, so hundreds of pixels are sorted at once.
        for swap in range(len(network)):
            lower, upper = lanes[network[swap, 0]], lanes[network[swap, 1]]
            for i in range(width):
                a, b = lower[i], upper[i]
                lower[i], upper[i] = min(a, b), max(a, b)
        for i in range(width):
            first = 0
            while first < depth - 1 and lanes[first, i] == 0:
                first += 1
            place = first + (depth - 1 - first) * share
            below = int(place)
            a, b = lanes[below, i], lanes[min(below + 1, depth - 1), i]
            result[start + i] = np.int32(a + (place - below) * (b - a) + 0.5)


def _sorting_network(size: int) -> np.ndarray:
    """The pairs that Batcher's merge exchange compares (Knuth, algorithm 5.2.2M)."""
    pairs = []
    top = bit = (1 << (size - 1).bit_length()) // 2
    while bit:
        limit, match, gap = top, 0, bit
        while gap:
            pairs += [(i, i + gap) for i in range(size - gap) if i & bit == match]
            limit, match, gap = limit // 2, bit, limit - bit
        bit //= 2
    return np.array(pairs, np.int64).reshape(-1, 2)
