"""The solid crust that the grid resolves."""
