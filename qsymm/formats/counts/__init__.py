"""Counts as other tools hold them, and in one plain form."""
