"""Write the README's Binder links from ``repository.txt``: ``python -m binder.links``."""

import re
from pathlib import Path
from urllib.parse import quote

HERE = Path(__file__).parent
UNKNOWN = "OWNER/REPOSITORY"
TARGETS = {
    "Tour": "lab/tree/notebooks/tour.ipynb",
    "Dashboards": "voila/render/dashboards/home.ipynb",
}
_MARKED = re.compile(r"(?<=<!-- binder links -->\n).*?(?=<!-- end of binder links -->)", re.S)


def links(repository: str) -> str:
    """Return the Markdown for a GitHub ``owner/name``; nothing to click while that is unknown."""
    urls = {
        name: f"https://mybinder.org/v2/gh/{repository}/HEAD?urlpath={quote(path)}"
        for name, path in TARGETS.items()
    }
    if repository != UNKNOWN:
        listed = " or ".join(f"the [{name.lower()}]({url})" for name, url in urls.items())
        return f"Try {listed} on Binder. It is public, so upload no recordings of people there.\n"
    return "The links to [mybinder.org](docs/binder.md) will be here once eegnb has an address.\n"


def with_links(readme: str) -> str:
    """Return the README with the links between its two marks brought up to date."""
    repository = (HERE / "repository.txt").read_text(encoding="utf-8").strip()
    updated, count = _MARKED.subn(lambda _: links(repository), readme)
    if count != 1:
        raise SystemExit("README.md lacks the marks <!-- binder links --> and its end.")
    return updated


if __name__ == "__main__":
    path = HERE.parent / "README.md"
    path.write_text(with_links(path.read_text(encoding="utf-8")), encoding="utf-8")
