"""Tables of numbers in users' files."""
