"""Readers and writers of shops and nets."""
