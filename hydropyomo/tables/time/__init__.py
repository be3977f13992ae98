"""When a value holds: dates, hours and clocks, and the mean over a week or a month."""
