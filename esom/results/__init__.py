"""A solution as an xarray Dataset."""
