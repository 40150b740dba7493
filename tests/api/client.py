"""An API client that holds every reply to the OpenAPI schema, and the table of routes."""

import csv
import io
import json
import re
from functools import cache
from urllib.parse import urlsplit
from zipfile import ZipFile

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import URLResolver, get_resolver
from jsonschema import Draft202012Validator

from market.api.schema import Generator

ROOT = "/api/v1/"


def _walk(patterns, prefix="/"):
    for each in patterns:
        if isinstance(each, URLResolver):
            yield from _walk(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern), each.callback


def routes(method=None):
    """(method, path, view class) for all of the API, from the URL table. A path has {id} for a row's id."""
    return [
        (verb, re.sub("<[^>]+>", "{id}", path.removeprefix(ROOT)), view.view_class)
        for path, view in _walk(get_resolver().url_patterns)
        if path.startswith(ROOT)
        for verb in ("GET", "POST", "PUT", "PATCH", "DELETE")
        if verb in view.view_class().allowed_methods and method in (None, verb)
    ]


def lists():
    return [path for _, path, view in routes("GET") if hasattr(view, "filters")]


def _strict(node):
    """OpenAPI 3.0 as JSON Schema, in which a field that is not described is a fault."""
    if isinstance(node, list):
        return [_strict(each) for each in node]
    if not isinstance(node, dict):
        return node
    node = {name: _strict(value) for name, value in node.items()}
    if node.get("type") == "object" and "properties" in node:
        node.setdefault("additionalProperties", False)
    return {"anyOf": [{"type": "null"}, node]} if node.pop("nullable", False) else node


@cache
def schema():
    return _strict(Generator().get_schema(public=True))


def _operation(method, path):
    for template, operations in schema()["paths"].items():
        pattern = re.sub("{[a-z_]+}", "[^/]+", template.replace("{id}", "[0-9]+"))
        if re.fullmatch(pattern, urlsplit(path).path):
            return operations.get(method.lower())
    return None


@cache
def _validator():
    return Draft202012Validator({"components": schema()["components"]})


def validate(value, shape):
    _validator().evolve(schema=shape).validate(value)


def _check(method, path, response):
    if operation := _operation(method, path):
        content = operation["responses"][str(response.status_code)]["content"]
        shape = content[response["Content-Type"].partition(";")[0]]["schema"]
        if not response.streaming:
            validate(response.json(), shape)


class Api:
    def __init__(self, token):
        self.token = token
        self._client = Client(headers={"Authorization": f"Bearer {token}"} if token else {})

    def request(self, method, path, body=None, content_type="application/json", check=True, **extra):
        """The check against the schema is slow, so tests that send hundreds of requests leave it out."""
        path = path if path.startswith(("/", "http")) else ROOT + path
        if content_type == "multipart":
            response = self._client.post(path, body, **extra)
        else:
            data = body if isinstance(body, bytes) else b"" if body is None else json.dumps(body).encode()
            response = self._client.generic(method, path, data, content_type, **extra)
        if check:
            _check(method, path, response)
        return response

    def get(self, path, status=200):
        response = self.request("GET", path)
        assert response.status_code == status, response.content
        return response.json()

    def post(self, path, body=None, status=200, **options):
        response = self.request("POST", path, body, **options)
        assert response.status_code == status, response.content
        return response.json()

    def upload(self, path, content, status=200, name="file.csv", **fields):
        file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
        return self.post(path, {"file": file, **fields}, status, content_type="multipart")

    def submit(self, *trades):
        return self.post("trades/", trades)["results"]

    def rows(self, path):
        """Every row of every page."""
        found = []
        while path:
            page = self.get(path)
            found, path = found + page["results"], page["next"]
        return found

    def export(self, path):
        response = self.request("GET", f"{path}{'&' if '?' in path else '?'}format=csv")
        assert (response.status_code, response["Content-Type"]) == (200, "text/csv; charset=utf-8")
        return response.getvalue()

    def table(self, path):
        return list(csv.DictReader(io.StringIO(self.export(path).decode(), newline="")))


def unzipped(response):
    with ZipFile(io.BytesIO(response.getvalue())) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def pick(rows, *names):
    return [row[names[0]] if len(names) == 1 else tuple(row[name] for name in names) for row in rows]
