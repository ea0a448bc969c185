"""The exact inversion of picks, one interface at a time or along a horizon."""
