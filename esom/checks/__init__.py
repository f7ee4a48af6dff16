"""Checks of a whole system: what contradicts itself, and what the model would ignore."""

from esom.checks.verdict import checked_system

__all__ = ["checked_system"]
