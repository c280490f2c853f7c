"""Automation for whole programs."""
