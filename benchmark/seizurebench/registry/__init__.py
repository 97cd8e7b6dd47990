"""Finds methods by name, and lists what is installed.

Methods come from entry points, from submission folders, or as objects. An entry describes one
without importing it, so that listing methods is quick and loads no framework.
"""
