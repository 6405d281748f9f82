import pytest

from support import read_luma, unstill


@pytest.mark.heavy
def test_with_no_display_the_demo_writes_moving_water_under_a_still_sky(tmp_path):
    (tmp_path / "unstill-demo.mp4").write_text("mine")
    path = unstill("demo", "--duration", 1, cwd=tmp_path).stdout.strip()
    assert path == str(tmp_path / "unstill-demo-2.mp4")
    movement = read_luma(path).std(axis=0)
    assert movement[:250].mean() < 0.3
    assert movement[360:].mean() > 5


def test_doctor_names_the_renderer_and_what_is_missing():
    said = unstill("doctor").stdout
    assert "OpenGL" in said
    assert "libx264" in said
    assert "missing window" in said
