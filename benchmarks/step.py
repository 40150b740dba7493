"""Runs one step in this process, and prints its result as JSON."""

import gc
import json
import sys
from importlib import import_module

import django

if __name__ == "__main__":
    django.setup()
    module, function = sys.argv[1].split(".")
    step = getattr(import_module(f"benchmarks.{module}"), function)
    gc.freeze()  # As every command does, and the floor. Or the work would pay for walking what the imports left.
    print(json.dumps(step(*json.loads(sys.argv[2]))))
