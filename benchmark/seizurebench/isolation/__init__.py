"""Runs a submission's code in other processes than the one that holds the labels.

The harness sees an ordinary method, which is a stand-in (`stand_in`). That starts a fresh process
for each fit (`process`), in which the real code answers requests (`worker`). The process is handed
its training rows first, and test rows only once it has been fitted. With `sandbox`, it can reach
nothing else. docs/isolation.md says what this does and does not protect against.
"""
