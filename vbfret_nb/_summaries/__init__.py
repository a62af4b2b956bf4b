"""What many fitted traces say together."""
