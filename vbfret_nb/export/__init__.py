"""Tidy tables, and the files that other programs read. docs/export.md gives each layout."""

from ._export import FORMATS, tables, write
from ._text import csv_text

__all__ = ["FORMATS", "csv_text", "tables", "write"]
