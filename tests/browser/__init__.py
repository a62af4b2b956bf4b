"""Tests in a real browser. As a package, it lets the shared browser close when they are done."""
