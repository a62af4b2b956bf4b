"""Histograms, and the transition density plot."""
