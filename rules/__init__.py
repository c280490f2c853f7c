"""One pure function per proof rule, from a goal and arguments to premises."""
