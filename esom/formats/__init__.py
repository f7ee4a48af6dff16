"""Readers and writers. Only this package knows a foreign file format."""
