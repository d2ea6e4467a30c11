"""The harness, its statistics and reports, and the commands that use them."""
