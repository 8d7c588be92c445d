"""Looking back at one session."""
