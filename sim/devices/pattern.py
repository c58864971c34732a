"""Work a regular expression backwards: the text that it wants before and after its one group."""

import re
from importlib import import_module
from typing import Any

# The standard library has no public way to take a pattern apart. Whatever is built here is checked with `re`.
_parser, _compiler = import_module("re._parser"), import_module("re._compiler")

GROUP = "\uffff"  # stands for the group; a pattern has only characters that fit in a byte
LONGEST_LINE = 250
LIKELY_CHARACTERS = " +X0" + "".join(map(chr, (*range(0x21, 0x100), *range(0x20))))


def text_around_group(pattern: str, avoid: str) -> tuple[str, str]:
    """The shortest that suggests itself. Where there is a choice, it has no character of `avoid`."""
    characters = sorted(LIKELY_CHARACTERS, key=avoid.__contains__)
    before, _, after = _sample(_parser.parse(pattern, re.ASCII), characters).partition(GROUP)
    return before, after


def _sample(nodes: Any, characters: list[str]) -> str:
    return "".join(_sample_node(nodes.state, node, characters) for node in nodes)


def _sample_node(state: Any, node: Any, characters: list[str]) -> str:
    operation, argument = node
    match operation.name:
        case "LITERAL":
            return chr(argument)
        case "ANY" | "IN" | "NOT_LITERAL":
            single = _compiler.compile(_parser.SubPattern(state, [node]))
            return next(filter(single.fullmatch, characters), "")
        case "SUBPATTERN":
            return GROUP if argument[0] else _sample(argument[-1], characters)
        case "ATOMIC_GROUP":
            return _sample(argument, characters)
        case "BRANCH":
            return max((_sample(branch, characters) for branch in argument[1]), key=lambda text: GROUP in text)
        case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
            least, _, repeated = argument
            text = _sample(repeated, characters)
            return text if GROUP in text else (text * min(least, LONGEST_LINE))[:LONGEST_LINE]
    return ""  # anchors and look-arounds take up no text
