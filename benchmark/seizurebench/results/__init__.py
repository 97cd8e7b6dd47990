"""Results and predictions, and how they are stored."""
