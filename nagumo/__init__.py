"""A proof-producing verifier for differential dynamic logic."""
