"""The errors that a user can cause."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pathlib import Path


class Error(Exception):
    """Base of every error that a user can cause. The message gives the cause and the remedy."""


class InputError(Error, ValueError):
    """The input is wrong, or asks for something that the method does not take.

    `file` and `line` are those that `problem` names already, so that a caller need not name them again.
    """

    def __init__(
        self, problem: str, field: tuple[str | int, ...] = (), *, file: "Path | None" = None, line: int | None = None
    ) -> None:
        self.problem = problem
        self.field = field
        self.file = file
        self.line = line
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in field).lstrip(".")
        super().__init__(f"{path}: {problem}" if path else problem)


class AnalysisError(Error):
    """The input is valid, but the analysis has no answer that can be trusted."""


def error_at(file: "Path", line: int, problem: str) -> InputError:
    return InputError(f"{file}, line {line}: {problem}", file=file, line=line)


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones."""
    by_lower = {option.lower(): option for option in known}
    nearest = get_close_matches(str(name).lower()[:80], by_lower, n=1, cutoff=0.5)
    hint = f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
    listed = ", ".join(list(by_lower.values())[:40]) + (", ..." if len(by_lower) > 40 else "")
    return f"unknown {what} {shown(name)}.{hint} Known: {listed or 'none'}."


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def choose(what: str, name: object, known: Iterable[str]) -> str:
    """The known name that `name` stands for, whatever its letter case."""
    options = list(known)
    if name in options:
        return str(name)
    matches = [option for option in options if _plain(option) == _plain(str(name))]
    if len(matches) != 1:
        raise InputError(unknown(what, name, options))
    return matches[0]


def _plain(name: str) -> str:
    return name.strip().lower().replace(" ", "_").replace("-", "_").replace("center", "centre")


def located(field: tuple[str | int, ...], function: Callable[..., Any], *arguments: Any) -> Any:
    """Calls the function, and puts `field` in front of the field that its error names."""
    try:
        return function(*arguments)
    except InputError as error:
        raise InputError(error.problem, field + error.field) from None
