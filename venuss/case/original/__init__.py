"""The JSON input of the paper's own program."""
