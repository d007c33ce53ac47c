"""Regenerate the README's picture from the simulated demo: `python -m benchmarks.screenshots`."""

from tests.browser.app_page import AppPage
from tests.browser.harness import ROOT, chromium, serve

IMAGE = ROOT / "docs/images/compose.png"


def main() -> None:
    with serve(sources=["demo"], env={"S2CF_BASEMAP": "off"}) as url, chromium() as browser:
        AppPage(browser, url).page.screenshot(path=IMAGE)
    print(f"Wrote {IMAGE}")


if __name__ == "__main__":
    main()
