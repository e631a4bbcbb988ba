"""Names of places and transitions. Stored results refer to them, so they must not change."""

from functools import lru_cache


@lru_cache(maxsize=2**16)
def escaped(name: str) -> str:
    """A user's name, with the characters that join names made harmless."""
    for character in "%.>+#:":
        name = name.replace(character, f"%{ord(character):02X}")
    return name
