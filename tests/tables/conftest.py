import pytest

import yts_deap as yts


@pytest.fixture
def read(tmp_path):
    """Read tables given as text or bytes; other keywords are options."""

    def read_tables(requests, tables=None, **options):
        for name, content in {"requests": requests, **(tables or {})}.items():
            data = content.encode() if isinstance(content, str) else content
            (tmp_path / f"{name}.csv").write_bytes(data)
        return yts.read_instance(tmp_path, **{"trucks": 1, **options})

    return read_tables


@pytest.fixture
def refusal(read):
    def message(*tables, **options):
        with pytest.raises(yts.InputError) as caught:
            read(*tables, **options)
        return str(caught.value)

    return message
