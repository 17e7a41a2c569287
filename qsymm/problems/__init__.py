"""One reduction a file."""
