"""Offers, and how a market clears them."""
