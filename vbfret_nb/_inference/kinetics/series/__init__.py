"""Several conditions fitted with the same levels, and what their rates then show."""
