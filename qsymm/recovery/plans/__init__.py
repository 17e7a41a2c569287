"""How each kind of round is read."""
