"""Finds invariants."""
