"""Circuits that depend on a representation: Ctrl(R), Ctrl(R_M) and Fourier sampling."""
