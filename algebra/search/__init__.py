"""Search for arithmetic certificates and for satisfying points."""
