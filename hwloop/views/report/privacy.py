"""A page may be passed on, so it names files without saying where they are kept."""

import re
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

_ROOT = r"(?:(?<![\w./\\~+<)\]%*…-])(?:/(?=[^\s/])|[A-Za-z]:[/\\]|\\\\(?=\w))|(?<=://)/)"
_WORD = r"[^\s/\\]+"
# A folder's name may have spaces. A word with a suffix or a colon is a file's, and prose follows.
_FOLDER = rf"(?:{_WORD}|(?!{_WORD}(?:\.\w+[,;]?|:) ){_WORD}(?: +{_WORD}){{1,6}}(?<![(\"'=]))"
_FOLDERS = re.compile(rf"{_ROOT}(?:{_FOLDER}(?:/|\\(?!x[0-9a-f]{{2}}|u[0-9a-f]{{4}})))*")


def is_absolute(text: str) -> bool:
    return text.startswith("/") or PureWindowsPath(text).is_absolute()


def without_folders(text: str, runs: Iterable[Path], files: Iterable[str] = ()) -> str:
    """`text` with each absolute path cut to its last name, or to its place in one of `runs`.

    The known paths, `runs` and `files`, are matched whole, whatever characters they hold.
    """
    for path in sorted(files, key=len, reverse=True):
        text = text.replace(path, PureWindowsPath(path).name)
    for folder in dict.fromkeys(str(at) for run in runs for at in (run.resolve(), run.absolute())):
        text = re.sub(rf"(?<![\w/]){re.escape(folder)}[/\\]", "", text)
        text = re.sub(rf"(?<![\w/]){re.escape(folder)}(?![\w.-])", "the run", text)
    return _FOLDERS.sub("", text)
