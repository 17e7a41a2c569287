"""What every layer leans on: array types, shots, memory limits, progress and safe text."""
