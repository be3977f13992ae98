"""What a user calls. Each module joins the lower layers into one task."""
