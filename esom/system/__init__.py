"""The input tables: their declarations, checks, interpolation and scenario overlays."""
