"""The hand-off to a solver, and why a model has no solution."""
