"""MkDocs hooks that add the README, the examples and the reference to the site.

The pages in this folder are written for reading in the repository, so they hold no markup of the
site's, and link to files outside the folder.
"""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).parent.parent
MODULES = (
    "yts_deap",
    "yts_deap.plots",
    "yts_deap.testing",
    "yts_deap.kernels",
    "yts_deap.engine",
    "yts_operators",
    "yts_operators.editing",
    "yts_tuning",
)


def documented_names(home: str) -> list[str]:
    """Return a module's public functions and classes; constants and aliases have no docstring."""
    module = import_module(home)
    names = sorted(module.__all__, key=str.lower)
    return [name for name in names if getattr(getattr(module, name), "__name__", None) == name]


def entry(home: str, name: str) -> str:
    # These records have no constructor to list their fields, so the docstring must, or the page.
    found = getattr(import_module(home), name)
    is_record = hasattr(found, "model_fields") or hasattr(found, "_fields")
    lists_fields = is_record and "Attributes:" not in found.__doc__
    return f"::: {home}.{name}\n    options: {{show_if_no_docstring: {lists_fields}}}"


def reference_page(home: str) -> str:
    entries = (entry(home, name) for name in documented_names(home))
    return "\n\n".join([f"# {home}", import_module(home).__doc__ or "", *entries])


def link_to_reference(markdown: str) -> str:
    # Of two modules with the same name in them, the first is meant.
    homes = {name: home for home in reversed(MODULES) for name in documented_names(home)}

    def link(found: re.Match[str]) -> str:
        name = found[1]
        return f"[`{name}`][{homes[name]}.{name}]" if name in homes else found[0]

    pages, heading, commands = markdown.partition("## Commands")
    return re.sub(r"(?<!\[)`(\w+)`", link, pages) + heading + commands


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {f"reference/{name}.md": reference_page(name) for name in MODULES}
    pages["index.md"] = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    pages["code.css"] = HtmlFormatter().get_style_defs(".highlight")
    for script in (ROOT / "examples").glob("*.py"):
        code = script.read_text("utf-8")
        pages[f"examples/{script.stem}.md"] = f"# {script.name}\n\n```python\n{code}```"
    for address, text in pages.items():
        files.append(File.generated(config, address, content=text))
    for pattern in ("data/**/*.*", "notebooks/*.ipynb"):
        for path in (ROOT / "examples").glob(pattern):
            address = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, address, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    markdown = markdown.replace("](../examples/", "](examples/")
    markdown = re.sub(r"\]\((examples/\w+)\.py\)", r"](\1.md)", markdown)
    return link_to_reference(markdown) if page.file.src_uri == "api.md" else markdown
