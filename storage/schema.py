"""The tables of `clinic.db`, in portable SQL. A change here needs a migration."""

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData()

patients = Table(
    "patients",
    metadata,
    Column("id", Text, primary_key=True),
    Column("code", Text, nullable=False),
    Column("folded_code", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False),
    Column("folded_name", Text, nullable=False),
    Column("birth_date", Date),
    Column("affected_side", Text),
    Column("stroke_date", Date),
    Column("stroke_type", Text),
    Column("notes", Text, nullable=False),
    Column("consents", Boolean, nullable=False),
    Column("archived", Boolean, nullable=False),
)

sessions = Table(
    "sessions",
    metadata,
    Column("id", Text, primary_key=True),
    Column("patient_id", Text, ForeignKey("patients.id", ondelete="CASCADE"), nullable=False),
    Column("number", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    Column("origin", Text, nullable=False),
    Column("ending", Text, nullable=False, index=True),
    Column("started", DateTime, nullable=False),
    Column("protocol", Text, nullable=False),
    Column("rate", Double, nullable=False),
    Column("channels", JSON, nullable=False),
    Column("left_out", JSON, nullable=False),
    Column("side", Text),
    Column("therapist", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("tally", JSON, nullable=False),
    Column("notes", Text, nullable=False),
    Column("fatigue", Integer),
    Column("override", Boolean),
    Column("override_reason", Text, nullable=False),
    Column("excluded", Text, nullable=False),
    Column("fingerprints", JSON, nullable=False),
    Column("software", Text, nullable=False),
    UniqueConstraint("patient_id", "number"),
)

trials = Table(
    "trials",
    metadata,
    Column("session_id", Text, ForeignKey("sessions.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("stage", Text, nullable=False),
    Column("run", Integer, nullable=False),
    Column("cue", Text, nullable=False),
    Column("planned_at", Double, nullable=False),
    Column("drawn_at", Double),
    Column("seconds", Double, nullable=False),
    Column("void", Text),
    Column("probability", Double),
    Column("threshold", Double),
    Column("model", Integer),
    Column("triggered", Boolean, nullable=False),
)

choices = Table(
    "model_choices",
    metadata,
    Column("session_id", Text, ForeignKey("sessions.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("after_trial", Integer, nullable=False),
    Column("method", Text, nullable=False),
    Column("basis", Text, nullable=False),
    Column("sentence", Text, nullable=False),
    Column("switched", Boolean, nullable=False),
    Column("near_chance", Boolean, nullable=False),
    Column("r", Double),
)

source_weights = Table(
    "source_weights",
    metadata,
    Column("session_id", Text, primary_key=True),
    Column("choice", Integer, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("source_id", Text, ForeignKey("sessions.id", ondelete="SET NULL"), index=True),
    Column("own", Boolean, nullable=False),
    Column("weight", Double, nullable=False),
    ForeignKeyConstraint(
        ["session_id", "choice"], ["model_choices.session_id", "model_choices.number"], ondelete="CASCADE"
    ),
)

# The ids of deleted sessions, so that their files can be removed after a crash and from backups.
deleted_sessions = Table("deleted_sessions", metadata, Column("id", Text, primary_key=True))

outcomes = Table(
    "outcomes",
    metadata,
    Column("patient_id", Text, ForeignKey("patients.id", ondelete="CASCADE"), primary_key=True),
    Column("scale", Text, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("value", Text, nullable=False),
)

accounts = Table(
    "accounts",
    metadata,
    Column("folded_name", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("disabled", Boolean, nullable=False),
)

# A patient appears only by their random id, so the trail stays whole when they are erased.
audit = Table(
    "audit",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("at", DateTime, nullable=False),
    Column("account", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("patient_id", Text),
    Column("detail", Text, nullable=False),
)

settings = Table(
    "settings", metadata, Column("key", Text, primary_key=True), Column("value", JSON, nullable=False)
)
