"""The verbs that take a problem to its result, and the loop over its rounds."""
