"""Run the code that a Markdown page shows."""

import re
from pathlib import Path
from typing import Any

_BLOCK = re.compile(r"^```python\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def run_snippets(path: Path, namespace: dict[str, Any]) -> int:
    """Execute the page's ```python blocks in order, in `namespace`, and return their number."""
    text = path.read_text(encoding="utf-8")
    blocks = list(_BLOCK.finditer(text))
    for block in blocks:
        # With this padding, a traceback gives the page's own line numbers.
        padding = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(padding + block[1], str(path), "exec"), namespace)
    return len(blocks)
