"""The expressions of a case, which are parsed and never executed."""
