"""Estimates that need no iteration."""
