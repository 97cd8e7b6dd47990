"""Follows rows and scores through the user's own code, one operation at a time.

`instrument` rewrites the code so that it shows `tracer` the value of every expression. Each value
gets a `traces.Trace`: which rows it holds, and what has shaped it. `operations` works that out for
indexing and arithmetic, `calls` for a library's function, and `choices` notes what is done with
scores. Nothing here reads the name of a variable, of a user's function or of an import.
"""
