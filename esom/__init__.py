"""An energy system model with dynamic emission accounting for blended fuels."""

__version__ = "0.1.0"
