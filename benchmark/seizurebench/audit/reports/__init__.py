"""What an audit found, as text, as a stored file and as an HTML page.

Every audit gives the same `Report`, which is a list of findings. Its verdict follows from those in
one place, so the terminal, the JSON and the page cannot disagree.
"""
