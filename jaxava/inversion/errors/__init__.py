"""The errors that real picks have: correlated noise, and an uncertain calibration."""
