"""The pump on paper: its profile, the crank formula, and the tables and limits that follow."""
