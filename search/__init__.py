"""Searches that follow one trajectory or one tree."""
