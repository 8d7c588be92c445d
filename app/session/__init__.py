"""Running a session: from the source, through the recorder and the state machine, to the stored result."""
