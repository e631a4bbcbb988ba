"""One run from options to result: its problem, clock, stop rules, observers and checkpoints."""
