"""The interlock and the protections alone, sampled on both sides of every limit.

These reach every branch of those modules, and `make mutate` holds them to every operator.
"""
