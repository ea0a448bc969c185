"""Wavelets, synthetics, angles, surfaces and picking."""
