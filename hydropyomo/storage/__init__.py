"""Every stored format, with its version and migrations, as plain data. All writes are atomic."""
