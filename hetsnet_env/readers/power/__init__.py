"""Measured power: a survey with a column per station, or a log with a row per reading."""
