"""Anisotropic media, and the coefficients of plane waves between them."""
