"""Plan from today: with a stored policy, the lakes as they are, a forecast, and changes to the system."""
