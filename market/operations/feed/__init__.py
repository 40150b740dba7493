"""Each SC's notifications, and their delivery by webhook."""
