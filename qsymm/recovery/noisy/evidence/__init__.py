"""Sources of evidence. Each bounds the overlap that a candidate would have without noise."""
