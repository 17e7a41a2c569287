"""The answer to a problem, as data, in words and as a picture."""
