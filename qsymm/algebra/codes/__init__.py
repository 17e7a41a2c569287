"""Codes over Z_E that linearise a projective representation."""
