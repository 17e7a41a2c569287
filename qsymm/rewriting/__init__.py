"""What we do to any circuit: survey it, clean it, and put it in another tool's gates."""
