"""Replays proof files. Shares no code with the prover."""
