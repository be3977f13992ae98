"""The Pyomo block that holds one stage, and what a component is."""
