"""The server as an operator starts it."""

import io

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser.app_page import AppPage, covered
from tests.browser.harness import serve

LAUNCH = ("-c", "from s2cf.ui.launch import run; run({port}, open_browser=False)")
BASEMAP = "/base/{z}/{x}/{y}.png"  # no image there, until a test answers for it


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Launched from a folder that is no checkout, under a base path."""
    folder = tmp_path_factory.mktemp("elsewhere")
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit/config.toml").write_text('server.baseUrlPath = "maps"')
    with serve(env={"S2CF_BASEMAP": BASEMAP}, arguments=LAUNCH, cwd=folder) as url:
        yield f"{url}/maps/"


def test_tiles_are_immutable_and_bounded(app: AppPage) -> None:
    url = next(url for url in app.requests if "/maps/tiles/" in url)
    tile = app.page.request.get(url)
    assert tile.headers["content-type"] == "image/png"
    assert "immutable" in tile.headers["cache-control"]
    root, token, *place = url.rsplit("/", 4)
    for path in (["0" * len(token), *place], [token, "99", "0", "0.png"]):
        assert app.page.request.get("/".join([root, *path])).status == 404


def test_a_stalled_base_map_delays_nothing_and_failed_tiles_are_named(app: AppPage) -> None:
    png = io.BytesIO()
    Image.new("RGB", (256, 256)).save(png, "png")
    expect(app.page.locator(".s2-credit")).to_be_hidden()
    stalled = []
    app.page.route("**/base/**", lambda route: stalled.append(route))
    app.page.route("**/base/0/0/0.png", lambda route: route.fulfill(body=png.getvalue()))
    app.page.reload()
    app.wait_until_settled()
    expect(app.page.locator(".s2-credit")).to_contain_text("OpenStreetMap")
    app.move_slider("cloud_threshold", 0.5)
    assert covered(app.pixels()["mask"]).mean() > 0.6
    assert stalled
    for route in stalled:
        route.abort()

    app.page.route("**/tiles/**", lambda route: route.fulfill(status=503))
    app.move_slider("cloud_threshold", 0.6)
    expect(app.pane("mask").locator(".s2-note")).to_contain_text("did not load")
    expect(app.pane("median").locator(".s2-note")).to_be_hidden()
