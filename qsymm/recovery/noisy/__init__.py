"""Finding and judging candidates in samples that may be faulty."""
