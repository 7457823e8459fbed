import pytest


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    """Write a file and return its path. One folder serves all tests, as hypothesis needs."""
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="input"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return write
