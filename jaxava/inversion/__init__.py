"""From picked amplitudes to elastic ratios and their uncertainty."""
