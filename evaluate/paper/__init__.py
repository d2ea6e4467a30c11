"""Every experiment of the paper, and a table of its claims."""
