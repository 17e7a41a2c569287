"""Circuits that measure, reset and branch on the way, and the states that they leave."""
