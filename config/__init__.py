import market  # noqa: F401 (it installs the hook that serves moved names)
