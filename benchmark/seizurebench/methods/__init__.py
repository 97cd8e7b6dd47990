"""The method protocol."""
