"""Formatting, paths, validation and parallel work: nothing here knows about CAES."""
