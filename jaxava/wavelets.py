"""Wavelets: centred, of odd length, with time in ms and frequency in Hz."""

from jaxava.seismic.wavelets import ormsby, ricker, rotate, statistical

__all__ = ["ormsby", "ricker", "rotate", "statistical"]
