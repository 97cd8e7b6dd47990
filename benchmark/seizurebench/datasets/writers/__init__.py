"""Writers of dataset folders, and of simulated data in the original formats."""
