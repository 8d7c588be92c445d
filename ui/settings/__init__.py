"""The settings screen, one tab a file."""
