"""The mu and beta rhythms, of one session and across a course."""
