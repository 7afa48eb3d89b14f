"""A study in, a notebook out."""
