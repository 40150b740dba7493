"""What `serve` runs: the front, the web workers, the scheduler and their supervisor."""
