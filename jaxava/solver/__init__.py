"""Batched bounded least squares. Nothing here knows of rocks."""
