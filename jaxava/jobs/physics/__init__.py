"""Recipes for the forward models that take the place of isotropic plane waves."""
