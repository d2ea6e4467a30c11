"""Pictures of one slot. `picture` and `gif` load matplotlib."""
