"""Parsers of JSON and of XML. The XML parser follows no entities or links."""

import json
import re
from pathlib import Path
from typing import Any

from problems.errors import InputError


def parse_json(text: str, path: Path) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error})") from error


def xml_bytes(text: str) -> bytes:
    """Encode XML text as UTF-8, dropping the declaration, which may name another encoding."""
    return re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text).encode()


def parse_xml(text: str, path: Path) -> Any:
    from lxml import etree

    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True
    )
    try:
        return etree.fromstring(xml_bytes(text), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+$", "", error.msg)
        raise InputError(f"{path}, line {error.lineno}: not valid XML ({cause})") from error
