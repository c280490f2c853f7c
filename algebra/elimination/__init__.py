"""Quantifier elimination."""
