"""The levels that the traces have in common."""
