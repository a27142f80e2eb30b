"""Headless Chromium, for tests and screenshots: python -m tools.site.browser [PAGE.html ...]"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, ViewportSize, sync_playwright

from tools import ROOT

SCREENS = {
    "desktop": ViewportSize(width=1280, height=800),
    "phone": ViewportSize(width=375, height=740),
}
FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@contextmanager
def chromium() -> Iterator[Browser]:
    """The browser that `CHROMIUM` names, or else the one on the path."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        raise RuntimeError("Chromium is not on the path: install it, or set CHROMIUM to its place")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS.split())


def visit(page: Page, address: str) -> None:
    """Open `address`, and wait until its mathematics is typeset."""
    page.goto(address)
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
    )


def main(paths: list[Path]) -> None:
    folder = ROOT / "_build/screenshots"
    with chromium() as browser:
        for screen, size in SCREENS.items():
            page = browser.new_page(viewport=size)
            for path in paths:
                visit(page, path.resolve().as_uri())
                picture = folder / f"{path.parent.name}-{path.stem}-{screen}.png"
                page.screenshot(path=picture, full_page=True)
                print(picture)


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or sorted(ROOT.glob("_site/**/*.html")))
