"""One module for each format. `detect` lists them."""
