"""Camera blur: telling it from a state, and removing it."""
