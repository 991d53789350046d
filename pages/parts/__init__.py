"""Helpers that each serve one screen.

They are in a package because Streamlit takes every script directly in pages/ for a screen.
"""
