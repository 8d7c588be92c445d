"""The windows, one screen or widget a file."""
