"""Which solvers work here, and how each does on an instance's own problems."""
