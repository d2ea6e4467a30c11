"""Episodes as they are played: their state, one step, and what stations see and earn."""
