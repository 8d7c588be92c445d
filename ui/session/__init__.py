"""The five steps of a session."""
