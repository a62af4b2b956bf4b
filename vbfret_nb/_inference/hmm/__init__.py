"""The Gaussian hidden Markov model of the paper, and its results."""
