"""Users' own code, named as `file.py:Name` or `package.module:Name`. It is trusted, and runs as it is."""
