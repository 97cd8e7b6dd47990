"""The method protocol.

A method declares a view, learns in `fit` and answers in `predict` (`protocol`). It is given its
training part (`training`) and a `Context`, and never a test label, so it cannot split or score
wrongly.
"""
