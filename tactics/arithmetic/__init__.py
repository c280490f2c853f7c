"""Tactics for goals of real arithmetic."""
