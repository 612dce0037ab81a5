"""Gathers evidence on known faults, and fits the ranking models to it."""
