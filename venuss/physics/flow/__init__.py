"""The momentum and mass equations."""
