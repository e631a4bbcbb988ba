"""The errors that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""

    def __init__(self, cause: str, *, file: object = "", place: str = "", keys: KeyPath = ()) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = str(file)
        self.place = place
        self.keys = keys

    def __str__(self) -> str:
        keys = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.keys)
        where = ", ".join(part for part in (self.file, self.place, keys.removeprefix(".")) if part)
        return f"{where}: {self.cause}" if where else self.cause


class ScheduleError(Exception):
    """A schedule that cannot be executed. The message is the first broken rule."""


def quoted(value: object) -> str:
    """A user's value, short enough and plain enough for a message."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = str(value)
    return "nothing" if value is None else repr(text if len(text) <= 60 else text[:57] + "...")


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and what the user may have meant."""
    names = sorted(known) if isinstance(known, set) else list(known)
    close = get_close_matches(str(name)[:100], names[:1000], n=2)
    if close:
        return f"unknown {kind} {quoted(name)}; did you mean {' or '.join(map(quoted, close))}?"
    listed = ", ".join(names[:16]) + (", ..." if len(names) > 16 else "")
    return f"unknown {kind} {quoted(name)}; known: {listed or 'none'}"
