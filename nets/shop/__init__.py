"""The shop model."""
