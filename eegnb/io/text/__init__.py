"""The layout, columns, clock and rate of recordings that are stored as text."""
