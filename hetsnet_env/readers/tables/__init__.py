"""From text and workbooks to a table, and what each of its columns is."""
