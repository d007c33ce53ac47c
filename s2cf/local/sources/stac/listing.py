"""From what items claim to what their files hold."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from cachetools import TLRUCache
from pyproj.exceptions import CRSError

from s2cf.catalog.scene import Granule, Listing
from s2cf.engine import Progress, Skipped
from s2cf.errors import SourceError
from s2cf.local.rasters import Layout, ReadError, open_raster
from s2cf.local.remote.address import is_remote
from s2cf.local.remote.pool import CONNECTIONS
from s2cf.local.sources.files import NotASceneError
from s2cf.local.sources.placing import place_cells
from s2cf.local.sources.stac.items import Draft
from s2cf.local.sources.stac.offsets import Rule, checked
from s2cf.parallel import in_parallel
from s2cf.recipe.bands import MASKS

SEARCH_MARGIN_M = 30_000  # granules this near can shade the region
KEEP_S = 3600
_KEEP_FLAWED_S = 120  # what could not be read is soon tried again
_UNREADABLE = "it cannot be read"


def _expiry(key: Hashable, listing: Listing, now: float) -> float:
    flawed = any(skipped.reason.startswith(_UNREADABLE) for skipped in listing.skipped)
    return now + (_KEEP_FLAWED_S if flawed else KEEP_S)


_listings: TLRUCache[Hashable, Listing] = TLRUCache(32, _expiry)
_lock = threading.Lock()


def remembered(key: Hashable, make: Callable[[], Listing]) -> Listing:
    """Every move of a slider asks for the listing again."""
    with _lock:
        listing = _listings.get(key)
    if listing is None:
        listing = make()
        with _lock:
            _listings[key] = listing
    return listing


def settle(drafts: Sequence[Draft], progress: Progress) -> Listing:
    """Take each granule's grid from its file, and decide its offset."""
    tiles = defaultdict(list)
    for draft in drafts:
        if is_remote(draft.granule.assets[0].href) and (claim := _claim(draft)):
            tiles[claim].append(draft)
    # One file that is as its item says vouches for the others of its tile.
    firsts = [members[0] for members in tiles.values()]
    honest = in_parallel(_is_as_claimed, firsts, "Checking tiles", progress, CONNECTIONS)
    vouched = {claim for claim, true in zip(tiles, list(honest), strict=True) if true}

    def one(draft: Draft) -> tuple[Granule, Rule] | Skipped:
        try:
            claim = _claim(draft)
            return _settled(draft, claim if claim and claim in vouched else _layout(draft))
        except ReadError as error:
            return Skipped(draft.granule.name, f"{_UNREADABLE} ({error})")
        except (NotASceneError, CRSError):
            return Skipped(draft.granule.name, "its georeferencing is not a place on Earth")

    results = list(in_parallel(one, drafts, "Checking scenes", progress, CONNECTIONS))
    skipped = [result for result in results if isinstance(result, Skipped)]
    settled = [result for result in results if not isinstance(result, Skipped)]
    if skipped and not settled:
        raise none_usable(skipped)
    reasons = Counter(rule.reason for _, rule in settled if rule.reason)
    notices = [
        f"Reflectance offset of {count} granule{'s' * (count > 1)}: {reason}."
        for reason, count in reasons.items()
    ]
    return Listing([granule for granule, _ in settled], skipped, notices)


def none_usable(skipped: Sequence[Skipped]) -> SourceError:
    first = f"{skipped[0].name}: {skipped[0].reason}"
    return SourceError(f"None of the {len(skipped)} scenes could be read. {first}.")


def _claim(draft: Draft) -> Layout | None:
    asset = draft.granule.assets[0]
    if not (asset.crs and asset.transform and len(draft.shape) == 2):
        return None
    return Layout(asset.crs, asset.transform, draft.shape[1], draft.shape[0], None, ())


def _layout(draft: Draft) -> Layout:
    with open_raster(draft.granule.assets[0]) as file:
        return replace(file.layout, nodata=None, overviews=())


def _is_as_claimed(draft: Draft) -> bool:
    try:
        return _layout(draft) == _claim(draft)
    except ReadError:
        return False


def _settled(draft: Draft, layout: Layout) -> tuple[Granule, Rule]:
    granule = draft.granule
    extent, pixel_m, grid = place_cells(layout.crs, layout.transform, layout.width, layout.height)
    # The item's outline leaves out the tile's empty part, but holds only if the file is that tile.
    claim = _claim(draft)
    whole_tile = claim and _corners(claim) == _corners(layout)
    spectral = [asset for asset in granule.assets if asset.band not in MASKS]
    rule = checked(draft.rule, spectral[0]) if spectral else Rule(0, "")
    assets = (a if a.band in MASKS else replace(a, offset=rule.offset) for a in granule.assets)
    footprint = granule.footprint if whole_tile and extent.overlaps(granule.footprint) else extent
    granule = replace(granule, assets=tuple(assets), footprint=footprint)
    return replace(granule, pixel_m=pixel_m, grid=grid), rule


def _corners(layout: Layout) -> tuple[object, ...]:
    t = layout.transform
    edges = t.c, t.f, t.c + t.a * layout.width, t.f + t.e * layout.height
    return layout.crs, *(float(f"{edge:.5g}") for edge in edges)
