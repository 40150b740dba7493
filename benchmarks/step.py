"""Runs one step in this process, and prints its result as JSON."""

import json
import sys
from importlib import import_module

import django

if __name__ == "__main__":
    django.setup()
    module, function = sys.argv[1].split(".")
    print(json.dumps(getattr(import_module(f"benchmarks.{module}"), function)(*json.loads(sys.argv[2]))))
