"""A seeded study of the level and the power of the intervals, tests and verdicts.

`python -m tools.study` repeats it. It has three parts: `designs.py` for one or two methods,
`boards.py` for whole boards, and `refitting.py` for what cross-validation adds on real EEG.
"""
