"""The public names of the libraries, the settings and the specification, as plain data."""

import inspect
from importlib import import_module

from tests.golden.caller import environment

_METHODS = {
    "pricing.api": ("Options.of", "Pool.close", "Pool.map"),
    "risk.api": ("History.of", "ZeroCurve.at", "Market.zero_rate"),
}
_IN_THE_DOCS = ("pricing.vanilla.options:Options", "pricing.vanilla.price:price")


def public_names():
    listed = [
        (module, name) for module in _METHODS for name in (*import_module(module).__all__, *_METHODS[module])
    ]
    return [*(f"{module}:{name}" for module, name in listed), *_IN_THE_DOCS]


def parameters(public_name):
    """Each parameter's kind, whether it is required, and its default if that is a plain value."""
    module, _, path = public_name.partition(":")
    named = import_module(module)
    for step in path.split("."):
        named = getattr(named, step)
    return {
        name: {"kind": each.kind.name, "required": each.default is each.empty and "VAR" not in each.kind.name}
        | ({"default": each.default} if isinstance(each.default, int | float | str) else {})
        for name, each in inspect.signature(named).parameters.items()
    }


def settings():
    """Each setting's default, but for two that depend on the machine and one that let the store fill up."""
    from service.settings import Settings

    with environment():
        defaults = Settings().model_dump(mode="json")
    free = ("data_dir", "threads", "record_retention_seconds")
    return {name: "free" if name in free else default for name, default in defaults.items()}


def promises(specification):
    """What the specification offers, as lines that don't depend on how its schemas are arranged.

    Also returns the fields that it requires of callers.
    """
    schemas = specification["components"]["schemas"]
    offered, required = set(), set()

    def walk(schema, path):
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            offered.add(f"{path} is {name}")
            if "enum" in schemas[name]:
                walk(schemas[name], path)
        for option in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
            walk(option, path)
        for value in schema.get("enum", [schema["const"]] if "const" in schema else ()):
            offered.add(f"{path} = {value}")
        if "type" in schema and "properties" not in schema:
            offered.add(f"{path} is {schema['type']}")
        for name, field in schema.get("properties", {}).items():
            walk(field, f"{path}.{name}")
        for inside in (schema.get("items"), schema.get("additionalProperties")):
            if isinstance(inside, dict):
                walk(inside, f"{path}[]")

    for name, schema in schemas.items():
        walk(schema, name)
    for path, operations in specification["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            offered.add(f"{route} is {operation['operationId']}")
            for parameter in operation.get("parameters", ()):
                walk(parameter["schema"], f"{route} ?{parameter['name']}")
                if parameter.get("required"):
                    required.add(f"{route}.{parameter['name']}")
            for part, body in {"takes": operation.get("requestBody", {}), **operation["responses"]}.items():
                for media, content in body.get("content", {}).items():
                    if part == "takes" or part.startswith("2"):
                        walk(content.get("schema", {}), f"{route} {part} {media}")
            for name in _schemas_under(operation.get("requestBody", {}), schemas, set()):
                required.update(f"{name}.{field}" for field in schemas[name].get("required", ()))
    return offered, required


def _schemas_under(node, schemas, found):
    if isinstance(node, dict) and (name := node.get("$ref", "").rpartition("/")[2]) and name not in found:
        found.add(name)
        _schemas_under(schemas[name], schemas, found)
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        _schemas_under(child, schemas, found)
    return found


def grouped(lines):
    """Lines under their common beginnings, which keeps the recording small."""
    groups = {}
    for line in sorted(lines):
        head, dot, rest = line.partition(".")
        groups.setdefault(head + dot, []).append(rest)
    return groups
