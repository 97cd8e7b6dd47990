"""Turns what was trained and tested into findings.

The checks run on the finished record, and never touch the audited code. `trials` first works out
which evaluations are real tests. Each other module then asks one question of those, and `judging`
gathers the answers into a report.
"""
