"""Search for checked counterexamples."""
