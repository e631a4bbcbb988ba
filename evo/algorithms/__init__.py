"""The algorithms that users choose by name."""
