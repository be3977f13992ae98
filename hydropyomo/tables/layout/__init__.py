"""Where things stand in a table: its header, its time columns and the cells of each series."""
