from urllib.parse import urlsplit

import pytest

from tools.site.browser import SCREENS, chromium


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A tab that cannot leave this machine, and lists its errors in `page.troubles`."""
    context = browser.new_context(viewport=SCREENS["desktop"])
    tab = context.new_page()
    tab.troubles = troubles = []

    def outside(address):
        parts = urlsplit(address)
        return parts.scheme in ("http", "https") and parts.hostname != "127.0.0.1"

    def refuse(route):
        troubles.append(f"outside request: {route.request.url}")
        route.abort()

    def logged(message):
        if message.type == "error":
            troubles.append(f"console: {message.text} {message.location['url']}")

    context.route(outside, refuse)
    tab.on("console", logged)
    tab.on("pageerror", lambda error: troubles.append(f"script: {error}"))
    yield tab
    context.close()
