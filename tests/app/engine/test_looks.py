"""Each look against its formula in docs/looks.md, on stills and on video, through every canvas."""

import cv2
import numpy as np
import pytest

import unstill
from layering import frame_at, staged, write_picture, write_scene
from support import TAG_709, ffmpeg, lake
from unstill.app.api.layers import stack_of
from unstill.app.media.image.cube import read_cube
from unstill.models.errors import UnstillError
from unstill.render.look_graph import with_look

SIZE = 186, 128  # not whole texels
ROWS, COLUMNS = np.mgrid[:128, :186]
# Gentle, since video has half as many samples of chroma
COLOURS = np.dstack(
    [128 + 110 * np.sin(a * ROWS + b * COLUMNS) for a, b in [(0.02, 0.01), (-0.01, 0.02), (0.02, -0.02)]]
).round()
LUMA = np.array([0.2126, 0.7152, 0.0722])


@pytest.fixture(params=["still", "still over YUV", "video", "video over YUV"])
def shown(request, either_path, tmp_path):
    """From pixels and settings to RGB, over a backdrop."""

    def show(pixels, below="black", **settings):
        layer = {"source": write_picture(tmp_path / "a.png", pixels)}
        if "video" in request.param:
            convert = (
                "-vf",
                "scale=out_color_matrix=bt709:flags=area+accurate_rnd",
                "-pix_fmt",
                "yuv420p",
                "-c:v",
                "ffv1",
            )
            ffmpeg("-loop", 1, "-i", tmp_path / "a.png", "-frames", 2, *convert, *TAG_709, tmp_path / "a.mkv")
            layer = {"source": "a.mkv", "learn": False}
        scene = write_scene(tmp_path / "s.toml", {"colour": below}, layer | settings, size="{}x{}".format(*SIZE))
        with staged(scene, rgb="YUV" not in request.param) as stage:
            return frame_at(stage).rgb.astype(float)

    return show


def assert_near(made, expected, mean=1.6, most=8):
    error = abs(made - expected)[2:-2, 2:-2]
    assert error.mean() < mean and error.max() < most


def write_cube(path, function, side=17, head=""):
    levels = np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 3, indexing="ij"), -1).reshape(-1, 3)[:, ::-1]
    rows = "".join("{:.5f} {:.5f} {:.5f}\r\n".format(*row) for row in function(levels))
    path.write_text(f'# by a test\r\nTITLE "A look"\r\nLUT_3D_SIZE {side}\r\n{head}\r\n{rows}', "utf-8-sig")
    return path.name


def test_the_colour_settings_and_a_lut(shown, tmp_path):
    def film(rgb):
        return np.stack([rgb[..., 2] ** 2, 1 - rgb[..., 0], rgb[..., 1] * rgb[..., 0]], -1)

    warm = film(COLOURS / 255) * (1.15, 1, 0.85)
    grey = (warm @ LUMA)[..., None]
    expected = 255 * (0.5 + 1.2 * (grey + 0.6 * (warm - grey) - 0.5) - 0.1).clip(0, 1)
    settings = {"temperature": 0.5, "saturation": 0.6, "contrast": 1.2, "brightness": -0.1}
    assert_near(shown(COLOURS, lut=write_cube(tmp_path / "a.cube", film), **settings), expected, 2, 10)
    assert shown(COLOURS, brightness=-1).max() <= 1


def test_blur_and_flip(shown):
    for deviation, flip, axes in (2, "horizontal", 1), (9, "both", (0, 1)):
        bars = COLOURS / 2 + 100 * (np.arange(186) // 9 % 2)[:, None]
        expected = np.flip(cv2.GaussianBlur(bars, (0, 0), deviation, borderType=cv2.BORDER_REPLICATE), axes)
        assert_near(shown(bars, blur=deviation * 720 / 128, flip=flip), expected, 2.2, 14)


def disc():
    return cv2.resize(
        (np.hypot(*np.mgrid[-512:512, -744:744]) < 260).astype(float), SIZE, interpolation=cv2.INTER_AREA
    )[..., None]


@pytest.mark.parametrize("colour", [(255, 255, 255), (255, 120, 20)])
def test_what_was_shot_over_black_has_no_dark_fringe(colour, shown):
    smoke = cv2.GaussianBlur(disc(), (0, 0), 12)[..., None]
    assert_near(shown(smoke * colour, "#6090ff", key="black"), smoke * colour + (1 - smoke) * (96, 144, 255), 2.5, 14)


@pytest.mark.parametrize(
    ("key", "subject"), [("#00ff00", (230, 30, 30)), ("#2050d0", (240, 200, 160)), ("#ffffff", (30, 30, 160))]
)
def test_a_keyed_edge_keeps_none_of_the_key(key, subject, shown, request):
    screen, below = np.frombuffer(bytes.fromhex(key[1:]), np.uint8), np.array([70, 70, 70])
    made = shown(disc() * subject + (1 - disc()) * screen, "#464646", key=key)
    assert abs(made[64, 93] - subject).max() < 4 and abs(made[:6] - below).max() < 3
    # Every pixel is a mix of the subject and what is below, but for what 4:2:0 chroma does to any edge.
    way = subject - below
    off = np.linalg.norm(made - below - ((made - below) @ way / (way @ way))[..., None] * way, axis=-1)
    edge = off[abs(cv2.GaussianBlur(disc(), (0, 0), 1) - 0.5) < 0.45]
    assert edge.mean() < (3 if request.node.callspec.params["shown"] == "still" else 22)


@pytest.mark.parametrize("blend", ["screen", "add", "multiply"])
@pytest.mark.parametrize("grey", [True, False])
def test_blend_modes(blend, grey, shown):
    above, below = (COLOURS[..., :1].repeat(3, 2) if grey else COLOURS) / 255, np.array([96, 144, 32]) / 255
    full = {"screen": above + below - above * below, "add": above + below, "multiply": above * below}[blend]
    assert_near(shown(255 * above, "#609020", blend=blend, opacity=0.7), 255 * (0.7 * full + 0.3 * below).clip(0, 1))


def test_a_look_does_to_a_learned_overlay_what_it_does_to_its_picture(either_path, tmp_path):
    alphas = (8 * (lake(40, *SIZE).astype(int) - 100)).clip(0, 255) * cv2.GaussianBlur(disc(), (0, 0), 4)
    pixels = np.array([np.dstack([COLOURS, cv2.GaussianBlur(alpha, (0, 0), 3)]) for alpha in alphas], np.uint8)
    overlay, look = unstill.learn(pixels), {"contrast": 0.5, "temperature": -1, "flip": "vertical", "blur": 10}
    made = []
    for source in (overlay, next(unstill.frames(overlay, alpha=True))):
        with staged(*stack_of([unstill.Layer(colour="teal"), unstill.Layer(source, seed=1, **look)])) as stage:
            made.append(frame_at(stage).rgb.astype(float))
    assert_near(*made)
    assert abs(made[0][0, 0] - (0, 128, 128)).max() < 3 < abs(made[0] - (0, 128, 128)).mean()


def test_no_look_adds_no_work(tmp_path):
    with staged(write_scene(tmp_path / "s.toml", {"colour": "red", "contrast": 1, "blur": 0}, size="16x16")) as stage:
        (layer,) = stage.stack.pictures()
        assert with_look(layer, on_gpu=False, over_yuv=True) is layer


def test_curves_and_domains_of_a_cube_file(shown, tmp_path):
    (tmp_path / "a.cube").write_text("LUT_1D_SIZE 3\n0 1 0\n0.25 0.5 0.5\n1 0 1\n")
    red, green, blue = (COLOURS / 255).transpose(2, 0, 1)
    expected = np.dstack([np.interp(red, [0, 0.5, 1], [0, 0.25, 1]), 1 - green, blue])
    assert_near(shown(COLOURS, lut="a.cube"), 255 * expected)
    assert_near(
        shown(COLOURS, lut=write_cube(tmp_path / "b.cube", lambda rgb: rgb, 2, "DOMAIN_MAX 2 1 4")), COLOURS / (2, 1, 4)
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hello", "no LUT_3D_SIZE"),
        ("LUT_3D_SIZE 2\n0 0 0\n", "1 rows, not 8"),
        ("LUT_3D_SIZE 999\n", "from 2 to 90"),
        ("LUT_1D_SIZE 2\n0 0 0\n1 1\n", "three numbers"),
        ("LUT_1D_SIZE 2\n0 0 0\n1 nan 1\n", "three numbers"),
        ("LUT_1D_SIZE 2\nDOMAIN_MIN 1 1 1\n0 0 0\n1 1 1\n", "domain"),
    ],
)
def test_a_broken_lut_gets_one_line(text, words, tmp_path):
    (tmp_path / "a.cube").write_text(text)
    with pytest.raises(UnstillError, match=f"a.cube: .*{words}.*; export it again"):
        read_cube(tmp_path / "a.cube")
