"""Evaluators: in this process, or on Ray actors."""
