"""The heat equation on the grid."""
