"""Plots of results with matplotlib, for a notebook and for a paper.

The site draws thousands of charts and so writes its SVG itself, but it takes what a curve or a
timeline consists of from here.
"""
