"""The methods that make one image of many scenes."""

from collections.abc import Callable, Sequence

import ee

from s2cf.catalog.selection import MAX_SCENES
from s2cf.earthengine import detectors
from s2cf.earthengine.stack import Stack, rounded
from s2cf.layers import GOOD, LAYERS
from s2cf.output import PROVENANCE_BANDS
from s2cf.ranking import Ranked
from s2cf.recipe import Parameters

# Which scene `qualityMosaic` takes in a tie is undocumented, so no two merits are ever equal:
# a scene's place in the order of preference fills the gap between two steps of merit.
_STEP = MAX_SCENES + 1
_NDVI_STEPS = 10_000_000


def cloud_free(stack: Stack, image: ee.Image, ranked: Ranked) -> ee.Image:
    # A scene that is kept whole has a weight of 0 and a bonus, so it beats any quality.
    weights = {scene: -_STEP for scene in ranked.scenes if scene not in ranked.kept}
    bias = {s: _STEP * (s in ranked.kept) - place for place, s in enumerate(ranked.scenes, 1)}
    penalty = image.select("penalty").multiply(stack.constant(image, weights))
    return penalty.add(stack.constant(image, bias))


def least_cloudy(stack: Stack, image: ee.Image, ranked: Ranked) -> ee.Image:
    best = stack.constant(image, {ranked.scenes[0]: 1})
    return best.updateMask(best)


def greenest(stack: Stack, image: ee.Image, ranked: Ranked) -> ee.Image:
    ndvi = stack.index(image, "B8", "B4").toDouble().multiply(_NDVI_STEPS).floor()
    by_date = {scene: place for place, scene in enumerate(stack.scenes)}
    return ndvi.multiply(_STEP).subtract(stack.constant(image, by_date))


# Each gives a scene's merit, masked where it is no candidate.
CHOOSERS = {"cloud-free": cloud_free, "least-cloudy": least_cloudy, "greenest": greenest}


def composite(
    stack: Stack, ranked: Ranked, method: str, bands: Sequence[str], p: Parameters
) -> ee.Image:
    stack, names = stack.carrying(bands), list(bands)
    scenes = detectors.scored(stack, p) if LAYERS[method].reads else stack.collection()
    if method == "median":
        images = scenes.map(lambda image: image.select(names))
        median = images.reduce(ee.Reducer.median()).rename(names)
        return stack.pin(rounded(median).toUint16())
    return _choose(stack, scenes, ranked, method, lambda image: image.select(names)).select(names)


def provenance(stack: Stack, ranked: Ranked, method: str, p: Parameters) -> ee.Image:
    """`PROVENANCE_BANDS`. A median is bad unless most of its inputs are good."""

    def votes(image: ee.Image) -> ee.Image:
        mask = image.select("mask").unmask(0, False)
        return mask.eq(GOOD).rename("good").addBands(mask.gt(0).rename("seen")).toInt32()

    def origin(image: ee.Image) -> ee.Image:
        rank = stack.constant(image, {s: place for place, s in enumerate(ranked.scenes, 1)})
        return rank.rename("rank").addBands(image.select("mask").gt(GOOD).rename("bad"))

    scenes = detectors.scored(stack, p)
    sums = scenes.map(votes).reduce(ee.Reducer.sum())
    good, seen = sums.select("good_sum"), sums.select("seen_sum")
    if method == "median":
        source, bad = ee.Image.constant(0), seen.gt(0).And(good.multiply(2).lte(seen))
    else:
        chosen = _choose(stack, scenes, ranked, method, origin)
        source, bad = chosen.select("rank"), chosen.select("bad")
    named = zip((source, good, bad), PROVENANCE_BANDS, strict=True)
    return stack.pin(ee.Image.cat([b.unmask(0, False).toUint16().rename(n) for b, n in named]))


def _choose(
    stack: Stack,
    scenes: ee.ImageCollection,
    ranked: Ranked,
    method: str,
    load: Callable[[ee.Image], ee.Image],
) -> ee.Image:
    """The bands that `load` gives, from the scene of highest merit at each pixel."""

    def candidate(image: ee.Image) -> ee.Image:
        merit = CHOOSERS[method](stack, image, ranked).toDouble().rename("merit")
        usable = stack.valid(image).And(merit.mask())
        return load(image).toUint16().addBands(merit).updateMask(usable)

    return stack.pin(scenes.map(candidate).qualityMosaic("merit"))
