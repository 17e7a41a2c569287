"""What users keep between runs: run folders and problem files."""
