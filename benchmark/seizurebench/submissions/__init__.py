"""Submission folders, and predictions that were made elsewhere."""
