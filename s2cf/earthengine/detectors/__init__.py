"""Cloud and shadow detectors. Each gives the bands `cloud`, `shadow`, `penalty` and `mask`."""

from functools import lru_cache

import ee

from s2cf.catalog.scene import Scene
from s2cf.earthengine.detectors import schmitt
from s2cf.earthengine.stack import Stack
from s2cf.recipe import Parameters


def score(stack: Stack, scene: Scene, p: Parameters) -> ee.Image:
    return schmitt.score(stack, ee.Image(stack.image(scene).set(schmitt.facts(stack, scene, p))), p)


@lru_cache(maxsize=32)  # the client is slow to build a mapped function
def scored(stack: Stack, p: Parameters) -> ee.ImageCollection:
    """Every scene, with its scores added."""
    scenes = stack.collection(lambda scene: schmitt.facts(stack, scene, p))
    return scenes.map(lambda image: image.addBands(schmitt.score(stack, image, p)))
