"""Downloads from the publishers of public data sets."""
