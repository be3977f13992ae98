"""An earlier home of `solve_model`, which scripts copied from models/ still import."""
