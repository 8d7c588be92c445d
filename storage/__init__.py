"""The clinic on disk: schema, migrations, repositories, keys and backups."""
