"""How soon a dashboard shows results, how soon a click redraws them, and how a large cohort fares.

All are wall-clock times in Chromium against a real server, so they need a quiet machine.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks._harness import Figure
from eegnb.widgets._settings import TITLES
from tests.browser.driving import EEGNB, Tab, own_chromium, serving

#: For each page: what is changed, the label of its list, and the figures that must be redrawn.
CLICKS = {
    "recording": [("next segment", "Segment", 3)],
    "groups": [("other measure", "Measure", 3), ("other channel", "Channel", 1)],
    "person": [("other person", "Person", 1), ("other channel", "Channel", 2)],
    "relations": [("other pair", "Horizontal", 1), ("other channel", "Channel", 2)],
}
REPEATS = 7
#: How long the imagined user reads a page before she goes on. A spare kernel gets ready meanwhile.
READING_SECONDS = 20
LARGE = 500

# Timed inside the browser, from the change of the list to the frame after the last redraw.
_TIME_A_CHANGE = """(list, figures) => new Promise((resolve) => {
  const start = performance.now();
  const drawn = new Set();
  const watcher = new MutationObserver((changes) => {
    changes.forEach((change) => drawn.add(change.target));
    if (drawn.size < figures) return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
  });
  watcher.observe(document.body, { subtree: true, attributeFilter: ["data-draws"] });
  setTimeout(() => resolve(Infinity), 30000);
  list.selectedIndex = (list.selectedIndex + 1) % list.options.length;
  list.dispatchEvent(new Event("change", { bubbles: true }));
})"""


def _redraws(tab: Tab, name: str) -> list[Figure]:
    figures = []
    for what, label, count in CLICKS.get(name, []):
        control, times = tab.page.get_by_label(label, exact=True), []
        control.scroll_into_view_if_needed()
        for _ in range(REPEATS):
            tab.page.wait_for_timeout(400)
            times.append(control.evaluate(_TIME_A_CHANGE, count))
        note = f"median of {REPEATS}; slowest {max(times):.0f} ms"
        what = f"{TITLES[name]}: redraw for {what}"
        figures.append(Figure(what, statistics.median(times), "ms", at_most=200, note=note))
    return figures


def _seconds(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _until_drawn(tab: Tab, name: str, address: str = "") -> float:
    """Open a page by its address or by its link, and return the seconds to its first figure."""

    def visit() -> None:
        if address:
            tab.page.goto(address, wait_until="commit")
        else:
            tab.page.locator(f'nav a[href="{name}.ipynb"]').click()
        # Playwright's own wait for a selector looks only every half second.
        drawn = f"() => document.querySelector('.eeg-on-{name} [data-draws]') !== null"
        tab.page.wait_for_function(drawn, polling=50)

    seconds = _seconds(visit)
    tab.settled()
    return seconds


def _server(folder: Path, *arguments: str) -> Any:
    own = {"EEGNB_CACHE_DIR": str(folder / "cache"), "EEGNB_DATA_DIR": str(folder / "own")}
    return serving([*EEGNB, "dashboard", "--no-browser", "--port", "0", *arguments], folder, **own)


def demo(browser: Any, folder: Path) -> list[Figure]:
    """Go through the pages as a first visitor does, with an empty cache."""
    figures = []
    with _server(folder) as server, Tab(browser, server.origin) as tab:
        for i, name in enumerate(CLICKS):
            seconds = _until_drawn(tab, name, "" if i else server.address(name))
            note = "by its link" if i else "opened the moment that the server printed its address"
            what = f"{TITLES[name]}: the demo's first result"
            figures.append(Figure(what, seconds, "s", at_most=5, note=note))
            tab.page.wait_for_timeout(3000)  # for the last figures to be drawn
            figures += _redraws(tab, name)
        for name in CLICKS:
            what = f"{TITLES[name]}: cached results, by its link"
            figures.append(Figure(what, _until_drawn(tab, name), "s", at_most=3))
        for name in CLICKS:
            tab.page.wait_for_timeout(1000 * READING_SECONDS)
            seconds = _until_drawn(tab, name, server.address(name))
            figures.append(
                Figure(f"{TITLES[name]}: cached results, reloaded", seconds, "s", at_most=3)
            )
    return figures


def large(browser: Any, folder: Path, size: int = LARGE) -> list[Figure]:
    """Import and compare a large simulated cohort of one-minute recordings with 19 channels."""
    from eegnb.simulate import write_cohort

    data = folder / "data"
    write_cohort(data, n_per_group=size // 2, channels=19, duration=65, sfreq=200, movement_rate=0)
    with _server(folder, "--data", str(data)) as server, Tab(browser, server.origin) as tab:
        page = tab.page
        page.set_default_timeout(3_600_000)
        steps: dict[str, Callable[[], Any]] = {
            "the table appears": lambda: (page.goto(server.url), tab.text(f"100 of {size}")),
            "a recording is unticked": lambda: (
                page.locator('[name="use"]').first.uncheck(),
                tab.text(f"{size - 1} simulated recordings"),
            ),
            "measuring shows its progress": lambda: (
                page.locator('nav a[href="groups.ipynb"]').click(),
                page.locator(".eeg-step", has_text=" of ").wait_for(),
            ),
            "Cancel frees the page": lambda: (tab.press("Cancel"), tab.text("Cancelled.")),
            "pMP and HFD are compared": lambda: (tab.press("Start again"), tab.text("HFD: For")),
            "the same after a reload": lambda: (page.reload(), tab.text("HFD: For")),
        }
        return [
            Figure(f"{size} recordings: {what}", _seconds(step), "s")
            for what, step in steps.items()
        ]


def run() -> list[Figure]:
    """Time the demo, and then a large cohort."""
    figures = []
    with own_chromium() as browser:
        for part in (demo, large):
            with tempfile.TemporaryDirectory() as scratch:
                figures += part(browser, Path(scratch))
    return figures
