"""Tactics for differential equations."""
