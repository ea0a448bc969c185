"""Logs, tops, checkshots and deviation surveys."""
