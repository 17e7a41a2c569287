"""Circuits that depend on a group alone: Fourier transforms and modular arithmetic."""
