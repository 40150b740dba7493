"""L10: a trade date's rescission inputs, as a folder of files that `replay` turns into the same lines."""
