"""Rates of a whole data set. The optimiser meets a family only through `model.family`."""
