"""Finding and starting Chromium, for the tests of pages."""

import os
import shutil
from contextlib import contextmanager
from importlib.util import find_spec

import pytest

PATIENCE = 120  # seconds; only a failure waits that long
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def unavailable(reason):
    if os.environ.get("CHORELAB_REQUIRE_BROWSER") == "1":
        pytest.fail(f"CHORELAB_REQUIRE_BROWSER is set, but {reason}")
    pytest.skip(reason)


def expect(locator):
    from playwright import sync_api

    sync_api.expect.set_options(timeout=PATIENCE * 1000)
    return sync_api.expect(locator)


@contextmanager
def chromium(*modules):
    """A browser, if there is one and the page's `modules` are installed."""
    named = os.environ.get("CHORELAB_BROWSER")
    path = next(filter(None, map(shutil.which, [named] if named else BROWSERS)), None)
    if path is None:
        unavailable("no Chromium is on PATH or in CHORELAB_BROWSER")
    for module in ("playwright", *modules):
        if not find_spec(module):
            unavailable(f"{module} is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_BROWSER)
