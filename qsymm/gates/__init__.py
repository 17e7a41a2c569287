"""The circuits that we offer: Fourier transforms, modular arithmetic and state preparation."""
