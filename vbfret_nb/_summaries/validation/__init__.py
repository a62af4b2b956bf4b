"""Tests of a fit: its number of states, known truth, and simulations from its model."""
