"""`Study`: an `Analysis` for each condition, and what is made of them together."""
