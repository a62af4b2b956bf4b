"""From rows and columns to traces, whatever kind of file held them."""
