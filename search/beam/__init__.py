"""Beam search over the timed markings of a net."""
