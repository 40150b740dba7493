"""Taking deals, and submitting their sides as windows open."""
