"""Prices: their types, one reader per format, and downloading."""
