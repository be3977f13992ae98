"""What a value measures: the units that a file states, and the choice among them."""
