"""Runs methods on tracks."""
