"""Offline comparison of decoding methods on recorded sessions."""
