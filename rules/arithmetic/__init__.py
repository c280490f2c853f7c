"""Verifies arithmetic certificates. Never searches."""
