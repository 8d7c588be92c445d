"""Where samples come from and where feedback goes."""
