"""Programs that run in a process of their own. They use only released names, so they run on the release and today."""
