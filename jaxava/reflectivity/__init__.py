"""Media and their plane-wave coefficients. Each kernel is its equation."""
