"""One module for each thing that an instance can hold."""
