"""Contests, entrants, jobs, workers, saved work and scoring."""
