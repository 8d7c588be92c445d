"""The tables of `clinic.db` as records. Each method is one transaction."""
