"""From the bytes of a file to rows of cells: text, workbooks, and the numbers in their cells."""
