"""Noisy samples: searches propose, evidence gives intervals, and one judge picks the group."""
