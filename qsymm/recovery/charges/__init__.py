"""Conserved charges from shots in a product basis, faultless or noisy."""
