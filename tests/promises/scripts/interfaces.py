"""Describes the routes, commands and kinds of file. Each lists what it `accepts`, `requires` and `gives`."""

import re

from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver
from drf_spectacular.settings import spectacular_settings

from config.importers import IMPORTERS


def _views(patterns, prefix=""):
    for each in patterns:
        if isinstance(each, URLResolver):
            yield from _views(each.url_patterns, prefix + str(each.pattern))
        elif "(?P<app_label>" not in str(each.pattern):  # The admin's one pattern that lists every app.
            yield prefix + str(each.pattern), each.callback


def _routes():
    for address, view in _views(get_resolver().url_patterns):
        parsers = getattr(getattr(view, "cls", None), "parser_classes", ())
        # A caller never sees what a part of the path is called.
        yield f"route /{re.sub(r':[a-z_]+>', '>', address)}", {"accepts": [parser.media_type for parser in parsers]}


def _fields(shape, components, prefix="", within=()):
    """Each field, however deep, and whether it must be there. One in an optional part need not."""
    if (name := shape.get("$ref", "").rpartition("/")[2]) and name not in within:
        yield from _fields(components[name], components, prefix, (*within, name))
    for part in [*shape.get("allOf", ()), *shape.get("oneOf", ()), *filter(None, [shape.get("items")])]:
        yield from _fields(part, components, prefix, within)
    for name, part in shape.get("properties", {}).items():
        is_required = name in shape.get("required", ())
        yield prefix + name, is_required
        for inner, is_needed in _fields(part, components, f"{prefix}{name}.", within):
            yield inner, is_required and is_needed


def _json_fields(message, components):
    shape = message.get("content", {}).get("application/json", {}).get("schema", {})
    return dict(_fields(shape, components, "the field "))


def _operations():
    schema = spectacular_settings.DEFAULT_GENERATOR_CLASS().get_schema(public=True)
    components = schema["components"]["schemas"]
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            parameters = (each for each in operation.get("parameters", ()) if each["in"] != "path")
            inputs = {each["name"]: each.get("required") for each in parameters}
            inputs |= _json_fields(operation.get("requestBody", {}), components)
            replies = (reply for status, reply in operation["responses"].items() if status.startswith("2"))
            described = {
                "accepts": list(inputs),
                "requires": [name for name, is_required in inputs.items() if is_required],
                "gives": sorted({name for reply in replies for name in _json_fields(reply, components)}),
            }
            yield f"{method.upper()} {re.sub(r'{[a-z_]+}', '{}', path)}", described


def _commands(packages):
    for name, app in get_commands().items():
        if app not in packages:
            continue
        actions = load_command_class(app, name).create_parser("intersc", name)._actions
        positional = [action for action in actions if not action.option_strings]
        accepts, requires = [], []
        for action in actions:
            spellings = action.option_strings or [f"argument {positional.index(action) + 1}"]
            forms = ["alone"] * (action.nargs in (0, "?", "*")) + ["with a value"] * (action.nargs != 0)
            forms += ["with several values"] * (action.nargs in ("*", "+"))
            forms += [f"with {choice}" for choice in action.choices or ()]
            accepts += [f"{spelling} {form}" for spelling in spellings for form in forms]
            requires += spellings[:1] * action.required
        yield f"command {name}", {"accepts": accepts, "requires": requires}


def _files():
    for importer in IMPORTERS:
        for number, layout in enumerate(importer.layouts, start=1):
            accepts = [f"the title {title}" for title in layout.titles]
            requires = [column.name for column in layout.columns if column.required]
            yield f"file {importer.kind}, layout {layout.tab or number}", {"accepts": accepts, "requires": requires}


def interfaces(packages):
    return dict([*_routes(), *_operations(), *_commands(packages), *_files()])
