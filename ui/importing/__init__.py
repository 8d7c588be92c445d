"""The wizards that import recordings and patient lists."""
