"""Problems that sample a state, or a set of them, under a group that is named."""
