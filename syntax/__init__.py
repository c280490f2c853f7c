"""Terms, formulas and programs: their trees, their variables, and how they are read and printed."""
