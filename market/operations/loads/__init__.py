"""Loading staff's files, each whole or not at all."""
