"""Reachability for systems with closed-form solutions."""
