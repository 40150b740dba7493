"""Background work: what is due, and handing it to the cluster."""
