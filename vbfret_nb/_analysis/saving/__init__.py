"""The saved file and the recovery file. docs/saving.md gives their layout."""
