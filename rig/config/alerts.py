"""Who is told of a fault, a drift, greasing and the end of a run."""

from typing import Any, Self

from pydantic import model_validator

from rig.config.table import Table, key


class AlertsTable(Table):
    urls: list[str] = key([], "Apprise URLs, such as ntfy://TOPIC. They are kept out of the record.", max_length=20)
    command: list[str] = key(
        [], "A program and its arguments, run with no shell. Kept out of the record too.", max_length=100
    )
    timeout_s: float = key(15.0, "An alert that takes longer is given up.", ge=0.1, le=600)

    @model_validator(mode="before")
    @classmethod
    def _lists(cls, table: Any) -> Any:
        """A check of the whole table, since the error of a single key could show its value."""
        examples = {"urls": '["ntfy://my-topic"]', "command": '["python", "tell.py"]'}
        for name, example in examples.items():
            words = table.get(name, []) if isinstance(table, dict) else []
            if not isinstance(words, list) or not all(isinstance(each, str) and "\0" not in each for each in words):
                raise ValueError(f"{name} has to be a list of texts, such as {example}")
        return table

    @model_validator(mode="after")
    def _named(self) -> Self:
        if not all(each.strip() for each in (*self.urls, *self.command[:1])):
            raise ValueError("a URL or the command's first word is empty; fill it in, or remove it")
        return self
