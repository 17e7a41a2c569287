"""Readers of samples that were taken without qsymm, one kind of data a file."""
