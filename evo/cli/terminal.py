"""Output to the terminal, in which users' names stay plain text."""

import logging
import re
import sys
from collections.abc import Sequence
from typing import TextIO

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(message: str, stream: TextIO | None = None) -> None:
    """To standard error, unless a stream is given."""
    print(harmless(message), file=stream or sys.stderr, flush=True)


def show(message: str) -> None:
    say(message, sys.stdout)


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    )


class MessageHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}")
