"""From amplitudes to elastic properties and their uncertainty."""
