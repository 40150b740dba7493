import os
from argparse import ArgumentParser
from typing import Any

from config.management import base
from config.server.supervisor import Child, Cluster, Web, listen, supervise


class Command(base.Command):
    help = "Migrate, then run the web server and the cluster until SIGTERM."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: loopback)")
        parser.add_argument("--web-workers", type=int, default=max(2, min(8, os.cpu_count() or 2)), metavar="N")
        parser.add_argument("--only", choices=("web", "cluster"), help="run just one of the two")

    def run(self, **options: Any) -> None:
        children: list[Child] = [] if options["only"] == "web" else [Cluster()]
        if options["only"] == "cluster":
            self.stdout.write("Running the cluster.")
        else:
            listener = listen(options["host"], options["port"])
            children.insert(0, Web(listener, max(1, options["web_workers"])))
            host = f"[{options['host']}]" if ":" in options["host"] else options["host"]
            self.stdout.write(f"Serving on http://{host}:{listener.getsockname()[1]}/")
        self.stdout.flush()
        supervise(children)
