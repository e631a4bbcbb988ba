"""Shops, timed Petri nets, their file formats, the compiled engines and the replayer."""
