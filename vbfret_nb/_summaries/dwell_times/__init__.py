"""Dwells, their survival, and the rates that follow from them."""
