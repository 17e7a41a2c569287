"""The ways in and out, a folder for each kind of object."""
