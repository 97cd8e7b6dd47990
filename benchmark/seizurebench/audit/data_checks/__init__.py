"""The checks of a dataset. Each file has one, `check(dataset, surveyed)`."""
