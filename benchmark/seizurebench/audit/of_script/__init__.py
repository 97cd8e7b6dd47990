"""The audit of a user's own code as it runs.

Reading code cannot tell which rows a variable holds, and names mislead. So the code is run, and
each row is followed from where it is loaded to the models that train or are tested on it. `rows`
knows rows again, `following` carries them through the user's own lines, `hooks` sees the libraries
train and score, and `checks` judges the record. What cannot be followed is a gap, and is never
taken for sound. docs/architecture.md follows one audit through these packages.
"""
