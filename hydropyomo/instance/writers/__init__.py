"""Write instance files, their JSON Schema and their manual."""
