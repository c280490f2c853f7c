"""Proofs for people to read."""
