"""Tasks: how records become labelled examples."""
