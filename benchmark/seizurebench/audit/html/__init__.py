"""The one-file HTML report and its pictures."""
