"""The interlock, the protections and what they sense, each alone, on both sides of every limit.

These reach every branch of those modules, and `make mutate` holds them to every operator. It runs
`test_NAME.py` alone against the module NAME, so each file must be enough for its module.
"""
