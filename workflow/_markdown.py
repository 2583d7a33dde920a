"""Markdown that GitHub shows as it is, and the same text as one self-contained page."""

import base64
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

from ..simulations._report.frame import framed


def anchor(heading: str) -> str:
    """Return the id that GitHub gives a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[int] = ()) -> str:
    """Return a table of Markdown cells. `right` numbers the columns to align right."""
    rule = ["--:" if column in right else "---" for column in range(len(header))]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *rows))


def folded(summary: str, content: str) -> str:
    """Return content that opens on a click."""
    return f"<details><summary>{summary}</summary>\n\n{content}\n\n</details>"


def as_page(markdown: str, title: str, folder: Path, verdicts: Iterable[str]) -> str:
    """Return an HTML page, with the images that lie in `folder` inside it."""
    parser = MarkdownIt("commonmark").enable("table")
    tokens = parser.parse(markdown)
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor(following.content))
        if token.type == "td_open" and following.content.strip("*") in verdicts:
            token.attrSet("class", anchor(following.content))
        for child in following.children or ():
            if child.type == "image":
                content = (folder / str(child.attrGet("src"))).read_bytes()
                child.attrSet("src", f"data:image/png;base64,{base64.b64encode(content).decode()}")
    body = parser.renderer.render(tokens, parser.options, {})
    body = body.replace("<table>", '<div class="wide"><table>').replace(
        "</table>", "</table></div>"
    )
    return framed(title, body)
