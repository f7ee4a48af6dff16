"""The refinery."""
