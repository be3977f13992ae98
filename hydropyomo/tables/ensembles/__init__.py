"""How forecasts are laid out: members, issues, and steps that widen."""
