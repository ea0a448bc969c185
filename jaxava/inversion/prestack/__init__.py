"""The inversion of whole gathers."""
