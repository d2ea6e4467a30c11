"""Commands that run a learner."""
