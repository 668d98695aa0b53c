import pytest
from served import CHROMIUM, chromium, served


@pytest.fixture(scope="session")
def address():
    with served() as server:
        yield server.address


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium")
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, address):
    """No script on it may fail, and it may fetch nothing from elsewhere."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    origin = address.partition("?")[0]
    page.set_default_timeout(300_000)  # The first run of a kind compiles its kernels.
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda asked: origin in asked.url or faults.append(asked.url))
    page.goto(address)
    yield page
    page.context.close()
    assert not faults
