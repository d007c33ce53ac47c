"""Sun angles for scenes whose metadata has none."""

import cmath
import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from statistics import fmean

from astral import Observer
from astral.sun import zenith_and_azimuth

from s2cf.catalog.scene import Granule, Sun

_INCLINATION_DEG = 98.62
_EQUATOR_CROSSING_H = 10.5  # mean local solar time, going south


def sun_at(when: datetime, longitude: float, latitude: float) -> Sun:
    """At exactly midnight only the date is known, and the orbit gives the time."""
    if when.time() == time():
        sine = math.tan(math.radians(latitude)) / -math.tan(math.radians(_INCLINATION_DEG))
        ahead_deg = math.degrees(math.asin(max(-1, min(1, sine))))
        when += timedelta(hours=(_EQUATOR_CROSSING_H + (ahead_deg - longitude) / 15) % 24)
    zenith, azimuth = zenith_and_azimuth(Observer(latitude, longitude), when, with_refraction=False)
    return Sun(azimuth, zenith)


def mean_sun(granules: Sequence[Granule]) -> Sun:
    suns = [g.sun or sun_at(g.time, *g.footprint.centre) for g in granules]
    if len(suns) == 1:
        return suns[0]
    # Azimuths are averaged as directions: in the south they lie on both sides of 0°.
    direction = sum(cmath.rect(1, math.radians(sun.azimuth_deg)) for sun in suns)
    return Sun(math.degrees(cmath.phase(direction)) % 360, fmean(s.zenith_deg for s in suns))
