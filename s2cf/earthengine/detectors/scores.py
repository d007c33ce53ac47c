"""What every detector gives."""

import ee

from s2cf.earthengine.stack import Stack
from s2cf.geometry import level
from s2cf.layers import CLOUD, GOOD, SHADOW
from s2cf.recipe import Parameters

SCORES = ["cloud", "shadow", "penalty", "mask"]


def scores(
    stack: Stack, cloud: ee.Image, shadow: ee.Image, penalty: ee.Image, p: Parameters
) -> ee.Image:
    """In steps of 1 / SCORE_SCALE, with the classes of `layers`; cloud goes before shadow."""
    mask = cloud.multiply(0).add(GOOD)
    mask = mask.where(shadow.gt(level(p.shadow_threshold)), SHADOW)
    mask = mask.where(cloud.gt(level(p.cloud_threshold)), CLOUD)
    named = zip((cloud, shadow, penalty, mask), SCORES, strict=True)
    return stack.pin(ee.Image.cat([band.toInt32().rename(name) for band, name in named]))
