"""Model files to copy and edit: `hydropyomo init FOLDER --model NAME`."""
