"""Circuits as other tools hold them."""
