"""Searches for the elements of an abelian group that score well, such as parities."""
