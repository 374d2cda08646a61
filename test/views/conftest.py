"""The browser that the page is tested in, and a report that is open in it."""

import shutil
from itertools import count

import pytest

from decoac_ros.views.page import write_report

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
READER = {"locale": "en-GB", "timezone_id": "Asia/Tokyo"}


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield browser
        browser.close()


class Report:
    """An open page. Steps are numbered as the page numbers them, from 1."""

    def __init__(self, page):
        self.page = page

    def go(self, step):
        self.page.fill("#slider", str(step - 1))

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def texts(self, selector):
        found = self.page.eval_on_selector_all(
            selector,
            "all => all.filter(e => e.checkVisibility()).map(e => e.innerText ?? e.textContent)",
        )
        return [" ".join(text.split()) for text in found]

    def text(self, selector):
        (text,) = self.texts(selector)
        return text

    def table(self, name):
        return dict(zip(self.texts(f"#{name} dt"), self.texts(f"#{name} dd"), strict=True))

    def bars(self, row, panel):
        within = f"#row-{row} .panel:nth-child({panel})"
        return dict(zip(self.texts(f"{within} .name"), self.texts(f"{within} .value"), strict=True))

    def numbers(self, row):
        return [int(text) for text in self.texts(f"#row-{row} .number")]

    def count(self, selector):
        return self.page.locator(selector).count()

    def overflows(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")


@pytest.fixture(scope="module")
def tab(browser):
    """One tab for all tests, and whatever it complained of or asked for."""
    page, troubles = browser.new_context(offline=True, **READER).new_page(), []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", troubles.append)
    page.on("request", lambda asked: asked.is_navigation_request() or troubles.append(asked.url))
    return page, troubles


@pytest.fixture
def show(tab, tmp_path):
    page, troubles = tab
    troubles.clear()
    numbers = count()

    def show(record, title="A run", warnings=(), width=1280, address=""):
        # A browser does not load the same file again for an address that differs only after "#".
        path = tmp_path / f"report{next(numbers) or ''}.html"
        write_report(record, path, title, warnings)
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(path.as_uri() + address)
        return Report(page)

    yield show
    assert troubles == []
