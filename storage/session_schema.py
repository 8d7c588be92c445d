"""The tables of a session's own file. A change here needs a migration."""

from sqlalchemy import Boolean, Column, Double, Integer, LargeBinary, MetaData, Table, Text

metadata = MetaData()

# `times` and `stamps` are little-endian float64; `samples` is little-endian float32, (time, channel), in µV.
chunks = Table(
    "chunks",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("first_at", Double, nullable=False),
    Column("last_at", Double, nullable=False, index=True),
    Column("new_segment", Boolean, nullable=False),
    Column("times", LargeBinary, nullable=False),
    Column("stamps", LargeBinary, nullable=False),
    Column("samples", LargeBinary, nullable=False),
)

markers = Table(
    "markers",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("at", Double, nullable=False),
    Column("text", Text, nullable=False),
)

# `arrays` is a NumPy .npz file without pickle.
models = Table(
    "models",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("method", Text, nullable=False),
    Column("arrays", LargeBinary, nullable=False),
)

# Whatever is here can be rebuilt from the chunks. `name` carries the parameters.
derived = Table(
    "derived", metadata, Column("name", Text, primary_key=True), Column("arrays", LargeBinary, nullable=False)
)
