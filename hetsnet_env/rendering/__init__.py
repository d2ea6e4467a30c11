"""Pictures of one slot. Only `picture` loads matplotlib."""
