"""Decoding methods, one a file, behind the interface in `interface`."""
