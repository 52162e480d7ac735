"""Render pages from Jinja templates, which extend `page.html` and escape every value."""

from __future__ import annotations

from typing import Any

import jinja2


def render_page(package: str, template: str, **values: Any) -> str:
    """Render a template from the `templates` folder of a package."""
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (package, __package__)])
    environment = jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(**values)
