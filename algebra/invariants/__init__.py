"""Candidate invariants of polynomial vector fields."""
