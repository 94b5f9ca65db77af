"""What is checked once the keys have been read."""
