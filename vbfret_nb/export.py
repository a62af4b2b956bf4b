"""Tidy tables, and the files that other programs read. The manual gives each layout."""

from ._export import FORMATS, csv_text, tables, write

__all__ = ["FORMATS", "csv_text", "tables", "write"]
