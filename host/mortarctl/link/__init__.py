"""Talking to a controller: its port, the protocol's requests, and what the answers mean."""
