"""From logs to gathers and back."""
