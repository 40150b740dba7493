"""What would break a program, given two descriptions from `scripts/surface.py`: a release's, and today's."""

import re

_BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_BY_NAME = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")
_THE_REST = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}


def _as_today(text, moves):
    """With each dotted path that has moved replaced. A function or class is known by its last name alone."""

    def follow(match):
        parts = match[0].split(".")
        for length in range(len(parts), 0, -1):
            if new := moves.get(".".join(parts[:length])):
                return ".".join([new, *parts[length:]])
        return match[0]

    return re.sub(r"<[\w.]+\.", "<", re.sub(r"\w+(\.\w+)+", follow, text))


def _parameter_breaks(old, new, moves):
    by_position = [each for each in new if each["kind"] in _BY_POSITION]
    by_name = {each["name"]: each for each in new if each["kind"] not in _THE_REST}
    kinds = {each["kind"] for each in new}
    kept = []
    for position, was in enumerate(old):
        name = was["name"]
        if was["kind"] in _THE_REST:
            if was["kind"] not in kinds:
                yield f"no longer takes {_THE_REST[was['kind']]}{name}"
            continue
        now = by_name.get(name)
        if was["kind"] == "POSITIONAL_ONLY":
            now = by_position[position] if position < len(by_position) else None
        if now is None:
            yield f"lost the parameter {name}"
            continue
        kept.append(now)
        if was["kind"] in _BY_NAME and now["kind"] not in _BY_NAME:
            yield f"no longer takes {name} by name"
        if was["kind"] in _BY_POSITION and now not in by_position[position : position + 1]:
            yield f"no longer takes {name} in place {position + 1}"
        if was["default"] and _as_today(was["default"], moves) != _as_today(now["default"] or "", moves):
            yield f"changed the default of {name} from {was['default']} to {now['default'] or 'no default'}"
    # Behind the old ones, a new parameter would swallow the first of the values that *args took.
    took_the_rest = any(each["kind"] == "VAR_POSITIONAL" for each in old)
    for now in (each for each in by_name.values() if each not in kept):
        if now["default"] is None:
            yield f"has a new required parameter {now['name']}"
        elif took_the_rest and now in by_position:
            yield f"has a new parameter {now['name']} before *args"


def _name_breaks(old, new, moves):
    """A number or a word keeps its value, a collection may grow, and a named tuple may gain optional last fields."""
    if new is None:
        yield "is gone"
        return
    if "value" in old and _as_today(old["value"], moves) != _as_today(new.get("value", ""), moves):
        yield f"changed from {old['value']} to {new.get('value', 'something else')}"
    items = {_as_today(item, moves) for item in new.get("items", ())}
    yield from (f"lost {item}" for item in old.get("items", ()) if _as_today(item, moves) not in items)
    if "fields" in old and new.get("fields", [])[: len(old["fields"])] != old["fields"]:
        yield f"no longer starts with the fields {', '.join(old['fields'])}"
    elif "parameters" in old and "parameters" in new:
        yield from _parameter_breaks(old["parameters"], new["parameters"], moves)
    elif "parameters" in old:
        yield "can no longer be called"
    elif "attribute" in old and "parameters" in new:
        yield "became a method"


def broken_names(old, new, moved):
    """`moved` holds the rows of the table of moved names."""
    moves = {left.replace(":", "."): right.replace(":", ".") for left, right in moved.items()}
    return [f"{path} {fault}" for path in old for fault in _name_breaks(old[path], new[path], moves)]


def _only_in(first, second, key):
    return [each for each in first.get(key, ()) if each not in second.get(key, ())]


def broken_interfaces(old, new):
    faults = []
    for place, was in old.items():
        if (now := new.get(place)) is None:
            faults.append(f"{place} is gone")
            continue
        faults += [f"{place} no longer accepts {each}" for each in _only_in(was, now, "accepts")]
        faults += [f"{place} no longer gives {each}" for each in _only_in(was, now, "gives")]
        faults += [f"{place} now requires {each}" for each in _only_in(now, was, "requires")]
    return faults
