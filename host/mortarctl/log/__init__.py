"""The delivery log: the boards' records in SQLite or PostgreSQL, and what is made of them."""
