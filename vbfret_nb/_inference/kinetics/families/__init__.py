"""The kinetic models, each a `Family` with its starting points."""
