"""The trial plan, the session state machine and scoring."""
