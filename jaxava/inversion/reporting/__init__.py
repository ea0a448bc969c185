"""How a fit presents itself: its statuses, labels, tables and summaries."""
