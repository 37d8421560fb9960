"""Tables for notebooks and terminals."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import Any

_MOST_ITEMS = 64


def html_table(rows: Iterable[Sequence[str]], heading: Sequence[str] = ()) -> str:
    """A row's first cell is its label. Cells are text, whatever they hold."""

    def cell(tag: str, text: str) -> str:
        # Jupyter would read dollars as mathematics.
        return f'<{tag} style="text-align:left">{escape(text).replace("$", "<span>$</span>")}</{tag}>'

    lines = ["".join(cell("th", text) for text in heading)] if heading else []
    lines += [cell("th", label) + "".join(cell("td", text) for text in rest) for label, *rest in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def text_table(rows: Iterable[Sequence[str]], heading: Sequence[str], numeric: int) -> str:
    """The first `numeric` columns are aligned right."""
    lines = [heading, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    forms = [f"{{:{'>' if place < numeric else '<'}{width}}}" for place, width in enumerate(widths)]
    return "\n".join("  ".join(forms).format(*line).rstrip() for line in lines)


def flattened(value: Any, place: str = "") -> Iterator[tuple[str, str]]:
    """A row for each value in a JSON document."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from flattened(item, f"{place}.{name}" if place else name)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value[:_MOST_ITEMS]):
            yield f"{place}[{number}]", ", ".join(" ".join(row) for row in flattened(item))
        if len(value) > _MOST_ITEMS:
            yield place, f"and {len(value) - _MOST_ITEMS:,} more"
    else:
        yield place, f"{value:,}" if type(value) is int else str(value)
