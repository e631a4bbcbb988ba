"""From a shop to its place-timed net."""
