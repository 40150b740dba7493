"""gunicorn's settings under `serve`. Naming this file also keeps a stray gunicorn.conf.py from being run."""

threads = 4
loglevel = "warning"
graceful_timeout = 6
preload_app = True
control_socket_disable = True
