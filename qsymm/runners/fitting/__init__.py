"""Fitting a circuit to a device: its calibration, placement and routing."""
