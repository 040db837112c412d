import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium on the PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def board(browser):
    """Opens the board signed in by a ticket. The test fails on any error in the console."""
    pages, errors = [], []

    def open_as(api, role="dispatcher", size=(1400, 850), tolerated=(), **scope):
        page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        pages.append(page)
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on(
            "console",
            lambda line: (
                line.type != "error"
                or any(each in line.text for each in tolerated)
                or errors.append(line.text)
            ),
        )
        page.goto(f"{api.url}/#ticket={api.as_role(role, ticket=True, **scope).token}")
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        return page

    open_as.close = lambda: [each.close() for each in pages]
    yield open_as
    open_as.close()
    assert errors == []
