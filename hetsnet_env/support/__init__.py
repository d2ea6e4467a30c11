"""General helpers. None of them knows anything about radio networks."""
