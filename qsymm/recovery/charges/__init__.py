"""Infinite groups: conserved charges from shots in a product basis, and periods."""
