"""Where a scene's clouds may throw their shadows, clouds beyond the window included."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from s2cf.catalog.scene import Scene
from s2cf.geometry import cells, shadow_offsets
from s2cf.local.reading import extent
from s2cf.local.stack import Stack


def cast(
    stack: Stack,
    scene: Scene,
    cloud: Callable[[Stack], np.ndarray],
    halo_m: float,
    heights_m: Sequence[float],
    combine: str,
) -> np.ndarray:
    """The mean or maximum of `cloud`, seen towards the sun at each height.

    `cloud` is evaluated on coarse cells, over the window and a margin towards the sun; `halo_m`
    is how far it looks around a cell.
    """
    factor = stack.grid.cast_factor
    ground = stack.grid.coarsened(factor)
    offsets = shadow_offsets(heights_m, scene.sun.azimuth_deg, scene.sun.zenith_deg, ground)
    sky = ground.swept(*offsets[-1]).padded(cells(halo_m, ground))
    extents = [sky & extent(granule, sky) for granule in scene.granules]
    sky = sky.enclosing([window for window in extents if window.size])

    total = np.zeros(ground.shape, np.uint32)
    clouds = cloud(stack.on(sky)) if sky.size else total
    join = np.add if combine == "mean" else np.maximum
    for cols, rows in offsets:
        moved = ground.window(ground.col + cols, ground.row + rows, ground.width, ground.height)
        if (seen := moved & sky).size:
            target = total[moved.slices(seen)]
            join(target, clouds[sky.slices(seen)], out=target)
    if combine == "mean":
        total = (total + len(offsets) // 2) // len(offsets)

    fine = ground.refined(factor)
    casts = cv2.resize(
        total.astype(np.uint16), fine.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT
    )
    return casts[fine.slices(stack.grid)]
