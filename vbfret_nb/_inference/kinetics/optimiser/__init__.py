"""The search for the posterior's peak, and the evidence, for any `Family`."""
