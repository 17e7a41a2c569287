"""States that are not circuits, and files that hold any kind of state."""
