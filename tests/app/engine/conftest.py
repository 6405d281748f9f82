import pytest

from unstill.render.drivers import PATH_VARIABLE


@pytest.fixture(params=["software", "gpu"])
def either_path(request, monkeypatch):
    monkeypatch.setenv(PATH_VARIABLE, request.param)
    return request.param
