"""What the board keeps through a power cut."""
