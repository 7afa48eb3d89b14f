"""A package, so that `tests` is never the one that Ciw installs under the same name."""
