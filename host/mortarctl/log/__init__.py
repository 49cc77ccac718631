"""The delivery log: the boards' records in SQLite, and what is made of them."""
