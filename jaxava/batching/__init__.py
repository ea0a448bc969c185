"""Runs a function of one row over many rows: fused into one loop on a CPU, by `vmap` elsewhere."""
