"""Exponential and trigonometric polynomials."""
