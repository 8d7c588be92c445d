"""The clinic's use cases, its settings and the command line. No Qt."""
