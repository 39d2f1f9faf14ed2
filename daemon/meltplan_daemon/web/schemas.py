"""The OpenAPI description, completed with the bodies that routes read for themselves."""

from __future__ import annotations

from typing import Any

from fastapi import FastAPI
from pydantic import Field, TypeAdapter

from meltplan_daemon.answers.records import Question
from meltplan_daemon.book.events import TaggedEvent
from meltplan_solver.model.fields import Record

COMPONENT = "#/components/schemas/{model}"
EVENT = {"$ref": COMPONENT.format(model="Event")}
DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


class Failure(Record):
    detail: str = Field(description="What is wrong, starting with the field at fault where there is one")
    errors: list[dict[str, Any]] | None = Field(default=None, description="Each mistake, with its place")
    count: int | None = Field(default=None, description="How many mistakes a file has, listed or not")


def ref(model: type[Record]) -> dict[str, str]:
    return {"$ref": COMPONENT.format(model=model.__name__)}


def json_body(schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def event_schema(ref_template: str = "#/$defs/{model}") -> dict[str, Any]:
    schema = TypeAdapter(TaggedEvent).json_schema(ref_template=ref_template)
    for model in schema["$defs"].values():
        if "type" in model.get("properties", ()):  # its default serves Python callers; on the wire it is required
            model["properties"]["type"].pop("default", None)
            model["required"] = sorted({"type", *model.get("required", ())})
    return {"title": "Event", **schema}


class Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document, events = super().openapi(), event_schema(COMPONENT)
        questions = TypeAdapter(Question).json_schema(ref_template=COMPONENT)
        document["components"]["schemas"] |= questions["$defs"] | events.pop("$defs") | {"Event": events}
        return document
