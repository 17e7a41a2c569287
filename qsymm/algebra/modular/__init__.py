"""Integers and matrices modulo E: number theory, echelon and Smith forms, and kernels."""
