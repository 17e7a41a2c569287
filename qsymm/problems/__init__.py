"""One reduction a file, each with its run folder and its problem file."""
