"""The method protocol and the registry."""
