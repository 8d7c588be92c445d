"""`reprise-cli`. Commands import what is heavy inside their bodies, so that `--help` is quick."""
