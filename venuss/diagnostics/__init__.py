"""What is read off a state: series, fields, events and scales."""
