"""Problems that sample an operator as a state: a unitary, evolution, density or projector."""
