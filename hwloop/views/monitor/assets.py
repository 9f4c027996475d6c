"""The page's files, and the policy that lets a browser run nothing else."""

import re
from functools import cache
from importlib.resources import files

_KINDS = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_OWN = ("index.html", "page.css", "main.js", "plots.js", "drawing.js", "text.js")
_LIBRARY = "plotly.min.js"

# The hash of no text at all: Plotly makes empty styles, which it then fills by script.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-hashes' {_EMPTY_STYLE};"
    " img-src data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none';"
    " frame-ancestors 'none'"
)


def asset(path: str) -> tuple[bytes, str] | None:
    """The content and the media type of the file at a URL's `path`; None if there is none."""
    name = path.removeprefix("/") or "index.html"
    if name not in (*_OWN, _LIBRARY):
        return None
    content = _library() if name == _LIBRARY else (files(__package__) / "page" / name).read_bytes()
    if name == "index.html":
        content = content.replace(b"</head>", _style_placeholders() + b"</head>")
    return content, f"{_KINDS[name.rpartition('.')[2]]}; charset=utf-8"


def _library() -> bytes:
    return (files("plotly") / "package_data" / _LIBRARY).read_bytes()


@cache
def _style_placeholders() -> bytes:
    """Plotly adds a style sheet for maps, which the policy refuses, unless its id is taken."""
    ids = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _library())
    return b"".join(b'<template id="%s"></template>\n' % each for each in ids)
