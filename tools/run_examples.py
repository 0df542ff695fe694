"""Run the code of Markdown pages as a reader would: ``python -m tools.run_examples PAGE...``.

Each page gets an empty folder. Its ``sh`` blocks run line by line, and then its ``python`` blocks
as one program. A block that follows a comment ``<!-- not run: why -->`` is skipped.
"""

import argparse
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

_BLOCK = re.compile(r"(<!-- not run: [^\n]+ -->\n+)?^```(sh|python)\n(.*?)^```", re.M | re.S)


def blocks(page: Path, language: str) -> list[str]:
    """Return the code that is to be run."""
    found = _BLOCK.findall(page.read_text(encoding="utf-8"))
    return [code for skipped, kind, code in found if kind == language and not skipped]


def open_dashboard(command: list[str], folder: Path) -> None:
    """Start the server, and wait in Chromium until a page has computed and drawn its result."""
    from tests.browser.driving import Tab, own_chromium, serving

    with (
        serving([*command, "--no-browser"], folder / "server", folder) as server,
        own_chromium() as browser,
        Tab(browser, server.origin) as tab,
    ):
        tab.page.goto(server.address("recording"))
        # Without this, an error in the page's notebook would show only after a long wait.
        assert "error when executing" not in tab.page.inner_text("body"), "the page failed"
        tab.settled()
        tab.page.locator(".js-plotly-plot .main-svg").first.wait_for()


def run_page(page: Path, python: Path, dashboards: bool) -> None:
    """Run a page's code with the eegnb that is installed for ``python``."""
    lines = [line for code in blocks(page, "sh") for line in code.splitlines()]
    commands = list(filter(None, (shlex.split(line, comments=True) for line in lines)))
    if not commands:
        sys.exit(f"{page} has no commands to run.")
    with tempfile.TemporaryDirectory(prefix="eegnb-examples-") as folder:
        for program, *arguments in commands:
            print(f"{page.name}: {shlex.join([program, *arguments])}", flush=True)
            command = [str(python.with_name(program)), *arguments]
            if arguments[:1] != ["dashboard"]:
                subprocess.run(command, cwd=folder, check=True)
            elif dashboards:
                open_dashboard(command, Path(folder))
        if program := "".join(blocks(page, "python")):
            subprocess.run([python, "-X", "utf8", "-c", program], cwd=folder, check=True)


def main() -> None:
    """Run every page, and stop at the first failure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--python", type=Path, default=Path(sys.executable))
    parser.add_argument("--no-dashboard", action="store_true", help="skip what needs Chromium")
    arguments = parser.parse_args()
    for page in arguments.pages:
        run_page(page, arguments.python.absolute(), not arguments.no_dashboard)


if __name__ == "__main__":
    main()
