"""Logs as layers, in depth or in time, and their tie to a gather."""
