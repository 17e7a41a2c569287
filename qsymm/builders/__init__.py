"""States, and the sampling circuits that are built on them."""
