"""Exact samples of a many-copy circuit, from the amplitudes of one copy."""
