"""Horizons, as interpretation software exports and loads them."""
