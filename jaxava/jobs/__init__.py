"""Inversions of whole data sets."""
