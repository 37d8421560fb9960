"""Markdown tables, and their places in a page."""

import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


class Table:
    def __init__(self, *header: str) -> None:
        self._rows = [header]

    def add(self, *cells: object) -> None:
        self._rows.append(tuple(map(str, cells)))

    def __str__(self) -> str:
        header, *rows = (f"| {' | '.join(row)} |" for row in self._rows)
        return "\n".join([header, "|---" * len(self._rows[0]) + "|", *rows])


def page_of(name: str) -> Path:
    """The page that has a place for this part."""
    for page in sorted(DOCS.glob("*.md")):
        if f"<!-- {name} -->" in page.read_text():
            return page
    raise RuntimeError(f"No page in {DOCS} has a place for {name}.")


def rewrite(page: Path, name: str, content: object) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->`."""
    pattern = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    text, count = pattern.subn(lambda _: f"{content}\n", page.read_text(), count=1)
    if not count:
        raise RuntimeError(f"{page} has no place for {name}.")
    page.write_text(text)
