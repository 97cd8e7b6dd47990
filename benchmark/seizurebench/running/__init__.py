"""Runs methods on tracks.

`runner` has `run`. `track_run` takes all methods through one track, and `method_run` has the stages
of each. `planning` names the fits, an executor runs them through `fit`, and `assembly` scores them.
docs/architecture.md follows one run through these modules.
"""
