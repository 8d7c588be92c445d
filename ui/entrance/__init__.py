"""Getting into a clinic: first start, signing in, recovering and restoring."""
