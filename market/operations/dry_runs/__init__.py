"""Previews: what a change would do to money, found without keeping it."""
