"""Files, rows, literals and numbers as people and their tools write them."""
