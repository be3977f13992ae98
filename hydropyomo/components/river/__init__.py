"""The river network. Its parts share their keys and routes, so it is one component in several files."""
