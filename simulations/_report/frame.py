"""The one frame of every HTML page that driftreg writes. It loads nothing from elsewhere."""

from html import escape
from importlib.resources import files
from string import Template


def framed(title: str, body: str) -> str:
    """Return a whole page around the HTML in `body`."""
    frame = (files(__package__) / "frame.html").read_text(encoding="utf-8")
    return Template(frame).substitute(title=escape(title), body=body)
