"""Untrusted search over polynomials."""
