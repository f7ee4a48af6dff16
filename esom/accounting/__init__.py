"""Dynamic emission accounting."""
