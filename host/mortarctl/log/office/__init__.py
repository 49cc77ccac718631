"""The office's PostgreSQL: one log for a fleet. Nothing here is imported until --db names it."""
