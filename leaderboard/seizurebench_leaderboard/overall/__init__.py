"""One ranking across tracks, for methods that did not all run on the same ones."""
