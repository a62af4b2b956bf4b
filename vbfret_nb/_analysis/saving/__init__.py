"""The saved file and the recovery file. docs/saved-files.md gives their layout."""
