"""One module a file format, what they share, and the sidecars of a recording."""
