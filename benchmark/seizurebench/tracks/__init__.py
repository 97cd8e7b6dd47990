"""Tracks: fixed, versioned contests, one TOML file each."""
