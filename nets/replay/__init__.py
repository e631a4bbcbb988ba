"""The replayer: plain Python that checks a schedule, and shares no code with the engines."""
