"""What is worked out from known terms, with no sampling."""
