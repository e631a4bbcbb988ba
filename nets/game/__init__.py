"""The token-game engine: enabling, firing and the clock, on any place-timed net."""
