"""Matrix product states, for wide circuits that entangle little."""
