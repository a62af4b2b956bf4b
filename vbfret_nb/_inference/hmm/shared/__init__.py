"""Models in which all traces share their states."""
