"""Submission folders, and predictions that were made elsewhere.

A submission is code that the harness runs: see `templates`, `checking` and `submitting`.
Predictions from elsewhere are files. `scoring` tells which kind a file is, and its reader turns it
into the scores or events that a run would have given, so that the same scorer judges both.
"""
