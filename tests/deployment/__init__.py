"""Tests that build, install and serve the package. As a package, it can share environments."""
