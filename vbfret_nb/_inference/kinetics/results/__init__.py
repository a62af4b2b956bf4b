"""What is kept of a fit, and what is said about it."""
