import pytest

import labctl


@pytest.fixture
def read_text(tmp_path):
    """Reads text or bytes as a file. The name says nothing about the format unless one is given."""

    def read(content, name="data.dat", **reading):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return labctl.read(tmp_path / name, **reading)

    return read
