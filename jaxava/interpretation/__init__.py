"""What estimates mean for the rock."""
