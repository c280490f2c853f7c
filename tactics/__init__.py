"""Untrusted proof search."""
