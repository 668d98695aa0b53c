"""The page in Chromium: from a key press to the first answer, and memory over many changes."""

import statistics
from collections.abc import Iterator
from importlib.util import find_spec

from harness import Line

from relplan.app.page.questions import examples

CHANGES = 1000
# The clock runs in the browser, from the input until the frame that shows the answer.
CHANGE = """([key, text]) => new Promise((resolve) => {
    const [answer, input] = ["answer", key].map((id) => document.getElementById(id));
    const start = performance.now();
    input.value = text;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    new MutationObserver((_, observer) => {
        if (answer.dataset.state === "stale") return;
        observer.disconnect();
        requestAnimationFrame(() => resolve((performance.now() - start) / 1000));
    }).observe(answer, { attributeFilter: ["data-state"] });
})"""


def lines(changes: int = CHANGES) -> Iterator[Line]:
    if not (find_spec("playwright") and find_spec("psutil")):
        yield Line("the page (needs the test extra)", None, "s")
        return
    from served import chromium, served

    with served() as server, chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(300_000)
        page.goto(server.address)
        for question, own in examples().items():
            for name in own:
                yield _latency(page, question, name)
        yield from _quick_changes(page)
        yield from _memory(page, server.pid, changes)


def _latency(page, question: str, name: str) -> Line:
    from served import settled, show_example

    show_example(page, question, name)
    seconds = []
    for confidence in "0.91", "0.92", "0.93":
        seconds.append(page.evaluate(CHANGE, ["target.confidence", confidence]))
        if settled(page) in ("No answer", "Not yet"):
            raise RuntimeError(page.inner_text("#problem"))
    return Line(f"page, {question}: {name}", statistics.median(seconds), "s", most=1)


def _quick_changes(page) -> Iterator[Line]:
    """Slow enough for each to reach the server, and too quick for it to finish."""
    from served import field, settled, show_example

    show_example(page, "stress", "three_ovens")
    for units in range(101, 120):
        page.fill(field("plan.units"), str(units))
        page.wait_for_timeout(150)
    seconds = page.evaluate(CHANGE, ["plan.units", "120"])
    yield Line("page: the last of 20 quick changes", seconds, "s", most=1)
    settled(page)
    page.wait_for_timeout(2000)
    if "120 units" not in page.inner_text("#result"):
        raise RuntimeError("The page shows the answer to an earlier change.")


def _memory(page, pid: int, changes: int) -> Iterator[Line]:
    """Of the server and its workers. Every tenth change is left to draw its figures."""
    import psutil
    from served import settled

    server = psutil.Process(pid)
    megabytes = []
    for change in range(changes):
        page.evaluate(CHANGE, ["plan.units", str(40 + change % 50)])
        if change % 10 == 9:
            settled(page)
            processes = server, *server.children()
            megabytes.append(sum(process.memory_info().rss for process in processes) / 1e6)
    fifth = len(megabytes) // 5
    early, late = map(statistics.median, (megabytes[:fifth], megabytes[-fifth:]))
    yield Line(f"page: memory after {changes:,} changes", late, "MB")
    yield Line("  the last fifth against the first", late / early, "times", most=1.05)
