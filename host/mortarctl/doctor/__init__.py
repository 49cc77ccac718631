"""Finds out what keeps a pump from working, from this computer's port to each sensor."""
