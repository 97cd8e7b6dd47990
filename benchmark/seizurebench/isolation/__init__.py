"""Runs a submission's code in other processes than the one that holds the labels."""
