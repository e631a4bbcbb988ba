"""Encodings and their operators, for the DEAP toolbox."""
