"""Proof graphs, their files and their views."""
