"""What every key of an instance file is made of: its kinds of value, files, limits and problems."""
