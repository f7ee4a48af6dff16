"""The linear programme, a module per topic."""
