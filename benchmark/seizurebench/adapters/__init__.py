"""Adapters that make a method of a scikit-learn, torch or Keras model."""
