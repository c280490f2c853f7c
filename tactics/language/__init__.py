"""The tactic language."""
