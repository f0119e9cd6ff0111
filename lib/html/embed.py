"""Usage: embed.py OUTPUT.cpp PAGE.html STYLE.css SCRIPT.js...

Puts the style and the scripts into the page, and defines what assets.hpp declares.
"""
import base64
import hashlib
import sys
from pathlib import Path


def main(output: str, *sources: str) -> None:
    page, style, *scripts = (Path(source).read_text(encoding="utf-8") for source in sources)
    script = "\n".join(scripts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    whole = page.replace("@DIGEST@", digest).replace("@STYLE@", style).replace("@SCRIPT@", script)
    parts = zip(["page_before_data", "page_after_data"], whole.split("@DATA@\n"), strict=True)
    definitions = (f'const std::string_view sdd::html::{name} = R"asset({text})asset";\n' for name, text in parts)
    Path(output).write_text('#include "html/assets.hpp"\n' + "".join(definitions), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
