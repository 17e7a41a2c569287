"""Where circuits run: the interface of a backend, each kind of backend, and the choice."""
