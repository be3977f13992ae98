"""What people see of a result: its plots and the HTML page."""
