"""A program written against release 0.1.0 keeps working.

Only public surfaces are used here, and `build_parser`. What is expected came from the release itself, through
samples/released/record.py. A failure is a broken promise: mend the code, and don't record again.
"""

import itertools
import json
import socket
from contextlib import contextmanager
from fractions import Fraction
from io import BytesIO
from urllib.request import ProxyHandler, build_opener

import av
import numpy as np
import pytest
from PIL import Image
from pythonosc.osc_message_builder import build_msg
from samples.released import record
from websockets.sync.client import connect

import unstill
from layering import write_picture, write_scene
from steering import Steered
from streaming import free_port, until
from support import changes, need, probe, read_luma
from support import unstill as run
from unstill.app.arguments import build_parser

FLAGS, SETTINGS, FACTS = map(record.read, ("flags", "settings", "info"))
BLACK, GREY, WHITE = 16, 126, 235
# Rows of pixels that the release drew wrongly: an avatar's eyes as it blinks, and its shoulders at the bottom edge
CORRECTED = {"face": [15, 22, 31]}


def numbers(names):
    return dict.fromkeys(names.split(), "number")


DECLARED = {"name": "text", "type": "text", "help": "text", "takes": "text", "default": None}
LAYER = {"kind": "colour", "name": "text", "values": {"opacity": "number"}, "settings": {"first": DECLARED}}
LAYER |= {"box": numbers("first"), "window": numbers("first")}
STATE = numbers("width height fps") | {"layers": {"first": LAYER}}
OUTPUT = numbers("frames dropped reconnects bytes") | {"target": "text", "trouble": None}
COUNTS = numbers("frames seconds late dropped reconnects") | {"outputs": {"first": OUTPUT}}


def breaks(released, now, *, null_is_any=False, path=""):
    """Where `now` lacks or differs from what was released. It may have more keys."""
    if not (isinstance(released, dict) and isinstance(now, dict)):
        same = released == now and isinstance(released, bool) == isinstance(now, bool)
        return [] if same or (released is None and null_is_any) else [f"{path} was {released!r}, and is {now!r}"]
    found = [f"{path}/{key} is gone" for key in released if key not in now]
    for key in released.keys() & now.keys():
        found += breaks(released[key], now[key], null_is_any=null_is_any, path=f"{path}/{key}")
    return found


def lacks(outline, answer):
    return breaks(outline, record.outline(answer), null_is_any=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    need("ffmpeg")
    record.furnish(made := tmp_path_factory.mktemp("released"))
    write_scene(made / "two.toml", {"colour": "black"}, {"colour": "white"}, size="64x36", fps=5)
    for colour in ("black", "white"):
        write_scene(made / f"{colour}.toml", {"colour": colour})
    write_picture(made / "left.png", np.tile(255 * (np.arange(64) < 32), (48, 1)))
    return made


@contextmanager
def steered(folder, command, *args, **options):
    port = free_port(socket.SOCK_DGRAM)
    with Steered(folder, command, *args, "--osc", port, "--host", "127.0.0.1", **options) as made:
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            made.osc = lambda address, *values: sender.sendto(build_msg(address, values).dgram, ("127.0.0.1", port))
            yield made
        made.stop()


@pytest.fixture(scope="module")
def playing(folder):
    port = free_port()
    with steered(folder, "play", folder / "two.toml", "--to", f"browser:{port}") as made:
        made.page = f"127.0.0.1:{port}"
        yield made


@pytest.fixture
def show(playing):
    """The one `play`, back at its first scene."""
    playing.ok("POST", "/api/scene", {"source": "two.toml", "fade": 0})
    return playing


@pytest.mark.parametrize("line", FLAGS)
def test_every_flag_is_accepted(line, capsys):
    parser = build_parser()
    assert [more for more in ["", *FLAGS[line]] if not record.accepts(parser, f"{line} {more}")] == []
    for flag in ("-h", "--help"):
        with pytest.raises(SystemExit, match=r"^0$"):
            parser.parse_args([line.split()[0], flag])
        assert f"unstill {line.split()[0]}" in capsys.readouterr().out


def test_the_version_is_told_and_a_wrong_flag_has_its_own_status(capsys):
    for flag, status in ("--version", 0), ("--no-such-flag", 2):
        with pytest.raises(SystemExit, match=f"^{status}$"):
            build_parser().parse_args([flag])
    assert capsys.readouterr().out == f"unstill {unstill.__version__}\n"


def test_the_flags_of_export_draw_what_the_keywords_do(folder, tmp_path):
    flags = "--start 1:30 --duration 0.6 --size 48x32 --fps 5 --seed 9 --turn 90 --speed 2 --liveliness 0.9"
    flags += " --region-speed 1,2,1 --region-liveliness 1,1,0.5 --set 2.scale=0.25,0.25 --set 2.at=0.125,0.125"
    run("export", "scene-1.unstill", "picture.png", "--output", tmp_path / "%02d.png", *flags.split(), cwd=folder)
    written = np.array([np.rot90(Image.open(path).convert("RGB")) for path in sorted(tmp_path.iterdir())], int)
    keywords = {"start": 90, "duration": 0.6, "size": (48, 32), "fps": 5, "seed": 9, "speed": 2, "liveliness": 0.9}
    keywords |= {"region_speed": [1, 2, 1], "region_liveliness": [1, 1, 0.5]}
    drawn = np.array(list(unstill.frames(unstill.load(folder / "scene-1.unstill"), **keywords)))
    assert written.shape == drawn.shape == (3, 32, 48, 3)
    assert np.abs(written - drawn)[:, 8:].max() <= 1
    assert written[:, 2:6, :12].min() == 255


def test_the_flags_of_learn_make_what_the_keywords_do(folder, tmp_path):
    (made := tmp_path / "a.unstill").write_text("to be replaced")
    flags = "--start 0.2 --duration 1.5 --size 48x32 --mask left.png --method lds --as-shot --yes"
    run("learn", "clip.mp4", "-o", made, *flags.split(), cwd=folder)
    keywords = {"start": 0.2, "duration": "0:01.5", "size": (48, 32), "method": "lds", "as_shot": True}
    unstill.save(unstill.learn(folder / "clip.mp4", mask=str(folder / "left.png"), **keywords), str(tmp_path / "b"))
    expected = {"method": "lds", "start": 0.2, "duration": 1.5, "width": 48, "height": 32}
    assert not breaks(expected, record.facts(tmp_path, [made.name])[made.name])
    ours, theirs = (
        np.array(list(unstill.frames(unstill.load(str(p)), duration=1)), int) for p in (made, tmp_path / "b")
    )
    assert np.abs(ours - theirs).max() <= 2
    assert changes(ours[:, :, 32:, 1]).max() == 0 < changes(ours[:, :, :16, 1]).mean()


def test_play_records_with_sound_behind_a_token_and_writes_its_stats(folder, tmp_path):
    flags = "--size 48x32 --fps 20 --seed 5 --start 1 --audio source --set learn=false --preset veryfast --crf 30"
    files = ["--to", tmp_path / "a.mkv", "--rotate", "2GB", "--keep", 2, "--stats", tmp_path / "stats.json"]
    token = "a-token-for-this-test-alone"
    with steered(tmp_path, "play", folder / "clip.mp4", *flags.split(), *files, env={"UNSTILL_TOKEN": token}) as show:
        assert show.request("GET", "/api/state", Authorization=None)[0] == 401
        assert show.request("GET", f"/api/state?token={token}", Authorization=None)[0] == 200
        assert "Set-Cookie" in show.headers
        show.osc(f"/{token}/layer/1/speed", 2)
        until(lambda: show.layers()[0]["values"]["speed"] == 2 and show.ok("GET", "/api/counts")["frames"] > 5)
    stats, video = json.loads((tmp_path / "stats.json").read_text()), probe(tmp_path / "a.mkv")
    assert not lacks(COUNTS, stats)
    assert (stats["seed"], video["width"], video["height"], video["codec_name"]) == (5, 48, 32, "h264")
    assert b"crf=30.0" in (tmp_path / "a.mkv").read_bytes()  # x264 writes its options into the stream
    assert probe(tmp_path / "a.mkv", "a:0")["sample_rate"] == "48000"


def test_every_layer_has_its_settings(show):
    state = show.ok("POST", "/api/scene", {"source": "every.toml", "fade": 0})
    shared = SETTINGS["every layer"]["settings"]
    released = {label: SETTINGS[label] | {"settings": shared | SETTINGS[label]["settings"]} for label in record.LAYERS}
    now = record.layers(state)
    for label, layer in released.items():  # a choice may gain options
        for name, setting in now[label]["settings"].items():
            if options := layer["settings"].get(name, {}).get("options"):
                setting["options"] = [option for option in options if option in setting.get("options", ())]
    assert not breaks(released, now)


# No route describes the top of a file or a playlist's scenes, so their ranges and defaults are tried.
@pytest.mark.parametrize(
    ("place", "name", "good", "bad"),
    [
        ("top", "size", ["1920x1080"], [7, "0x0"]),
        ("top", "fps", [30, 29.97, "30000/1001"], [0]),
        ("top", "turn", [0, 90, 180, 270], [45]),
        ("top", "fade", [0, 0.5, "1:30"], [-1]),
        ("scene", "source", ["black.toml", "picture.png", "scene-1.unstill"], [["black.toml"]]),
        ("scene", "duration", [0.5, 90, "1:30", "10m", "1h"], [0]),
        ("scene", "from", ["0:00", "07:30", "23:59:59"], ["24:00"]),
    ],
)
def test_the_top_and_a_playlists_scenes_take_what_they_did(show, folder, place, name, good, bad):
    def status(number, value):
        top, entry = ({name: value}, {}) if place == "top" else ({}, {name: value})
        path = folder / f"{name}-{number}.toml"  # a new one, since saving over the last would reload it
        write_scene(path, {"source": "white.toml"} | entry, of="scene", **top)
        return show.request("POST", "/api/scene", {"source": path.name, "fade": 0})[0]

    assert [status(*pair) for pair in enumerate(good + bad)] == [200] * len(good) + [400] * len(bad)


@pytest.mark.parametrize(
    ("top", "entries", "start", "shape"),
    [
        ({}, [{}, {}], "59.5", (18, 32)),  # a scene lasts 60 s, a fade 1 s, and nothing is turned
        ({"turn": 270, "fade": 1}, [{"from": "07:00", "duration": 5}, {}], "7:00:04.5", (32, 18)),
    ],
)
def test_a_playlist_keeps_its_times(folder, tmp_path, top, entries, start, shape):
    scenes = ({"source": f"{name}.toml"} | entry for name, entry in zip(("black", "white"), entries, strict=True))
    path = write_scene(folder / "list.toml", *scenes, of="scene", size="32x18", fps=2, **top)
    run("export", path, "-o", tmp_path / "a.mkv", "--lossless", "--start", start, "--duration", 2)
    luma = read_luma(tmp_path / "a.mkv")
    assert luma.shape == (4, *shape)
    assert luma.mean(axis=(1, 2)) == pytest.approx([BLACK, BLACK, GREY, WHITE], abs=1)


@pytest.mark.parametrize(
    ("request_", "body", "status", "outline"),
    [
        ("GET /api/state", None, 200, STATE),
        ("GET /api/layers/2", None, 200, LAYER),
        ("GET /api/counts", None, 200, COUNTS | numbers("rate")),
        ("PATCH /api/layers/2", {"values": {"opacity": 0}, "glide": 3}, 200, LAYER),
        ("POST /api/scene", {"source": "white.toml"}, 200, STATE),
        ("PATCH /api/layers/2", {"values": {"opacity": 2}}, 400, {"error": "text"}),
        ("POST /api/scene", {"source": "../white.toml"}, 403, {"error": "text"}),
        ("GET /api/layers/3", None, 404, {"error": "text"}),
    ],
)
def test_each_route_answers_as_it_did(show, request_, body, status, outline):
    until(lambda: show.ok("GET", "/api/counts")["outputs"])
    answer = show.request(*request_.split(), body)
    assert (answer[0], lacks(outline, answer[1])) == (status, [])


def test_a_change_is_read_back_and_null_undoes_it(show):
    given = {
        "at": [0.25, 0.5],
        "scale": [0.5, 1],
        "start": "1:30",
        "seed": 3,
        "colour": "#ff880080",
        "mask": "left.png",
    }
    layer = show.set(2, **given)
    assert not breaks({"values": given, "box": [0, 0, 0.5, 1], "window": [0, 0, 1, 1]}, layer)
    assert not breaks({"width": 64, "height": 36, "fps": 5}, show.ok("GET", "/api/state"))
    assert not breaks({"at": [0.5, 0.5], "scale": None, "seed": 3}, show.set(2, at=None, scale=None)["values"])


def test_the_socket_tells_and_obeys(show):
    with connect(f"ws://127.0.0.1:{show.port}/api/socket", proxy=None) as client:

        def next_with(key):
            return until(lambda: key in (message := json.loads(client.recv(60))) and message)

        def answer(**message):
            client.send(json.dumps(message))
            return next_with("id")

        assert not lacks(STATE, next_with("state")["state"])
        assert not lacks(COUNTS | numbers("rate"), next_with("counts")["counts"])
        assert not breaks({"id": 1, "error": None}, answer(id=1, layer=2, values={"at": [0.9, 0.1]}, glide=0.5))
        assert show.layers()[1]["values"]["at"] == [0.9, 0.1]
        assert not lacks({"id": "number", "error": "text"}, answer(id=2, layer=3, values={}))
        assert not breaks({"id": 3, "error": None}, answer(id=3, source="white.toml", fade=5))
        assert [layer["name"] for layer in show.layers()] == ["white"]


def test_each_osc_address_works(show):
    def becomes(**values):
        return until(lambda: not breaks(values, show.layers()[1]["values"]))

    sent = {"opacity": [0.5], "at": [0.25, 1], "hidden": [0.5], "rotation/fader": [0.75], "fit/fader": [0.5]}
    for name, values in sent.items():
        show.osc(f"/layer/2/{name}", *values)
    assert becomes(opacity=0.5, at=[0.25, 1], hidden=True, rotation=180, fit="contain")
    show.osc("/glide", 3600)
    show.osc("/layer/2/opacity")
    show.osc("/glide", 0)
    assert becomes(opacity=1)
    for arguments in ("white.toml", 0.5), ("black.toml",):
        show.osc("/scene", *arguments)
        assert until(lambda name=arguments[0]: [f"{layer['name']}.toml" for layer in show.layers()] == [name])
    assert "OSC:" not in show.said()  # nothing is sent back, so a fault shows only here


def test_the_page_is_served(show):
    for path, kind in ("/", "text/html"), ("/page.js", "text/javascript"):
        with build_opener(ProxyHandler({})).open(f"http://{show.page}{path}", timeout=60) as response:
            assert (response.status, response.headers.get_content_type()) == (200, kind)


@pytest.mark.parametrize(("codec", "head"), [("h264", 1 | 8), ("jpeg", 2 | 8)])
def test_the_pages_sockets_send_a_greeting_and_then_a_keyframe(show, codec, head):
    with connect(f"ws://{show.page}/{codec}", proxy=None) as client:
        greeting, message = json.loads(client.recv(60)), client.recv(60)
    assert not breaks({"width": 64, "height": 36, "sampleRate": 48_000, "aspect": 64 / 36}, greeting)
    with av.open(BytesIO(message[1:]), format=codec.replace("jpeg", "mjpeg")) as stream:
        picture = next(stream.decode())
    # An earlier scene may have left alpha on, which lies beside the picture.
    assert (message[0], picture.width, picture.height) in [(head, 64, 36), (head | 16, 128, 36)]


def test_the_studio_has_the_same_routes_and_the_link_for_obs(tmp_path):
    write_scene(tmp_path / "scene.toml", {"colour": "red"}, size="64x36", fps=5)
    with steered(tmp_path, "studio", tmp_path) as studio:
        until(studio.layers)  # it answers at once, with none, while it opens its scene file
        assert not lacks(STATE, studio.ok("GET", "/api/state"))
        assert b"<script" in studio.ok("GET", "/picture/")
        studio.set(1, opacity=0.5)
        assert studio.saved() == [{"colour": "red", "opacity": 0.5}]


def test_info_has_its_keys_and_kinds(folder):
    assert not lacks(FACTS, record.facts(folder, list(FACTS)))


def test_the_python_calls(folder, tmp_path):
    assert {"UnstillError", "frames", "learn", "load", "save"} <= set(unstill.__all__)
    unstill.save(model=unstill.learn(clip=str(folder / "clip.mp4")), path=tmp_path / "a.unstill")
    model = unstill.load(path=tmp_path / "a.unstill")
    endless = np.array(list(itertools.islice(unstill.frames(model=model), 25)))
    assert (endless.shape, endless.dtype) == ((25, 48, 64, 3), np.uint8)
    assert np.array_equal(list(unstill.frames(model, start="0:02", duration=Fraction(1, 2), seed=1)), endless[20:])
    (dimmed,) = unstill.frames(model, duration="0.1", fps="10", opacity=0.5)
    assert dimmed.mean() == pytest.approx(endless[0].mean() / 2, abs=3)


def test_bad_input_raises_the_one_error(folder):
    model = unstill.load(folder / "lds.unstill")
    calls = {
        "absent.mp4": lambda: unstill.learn(folder / "absent.mp4"),
        "duration": lambda: unstill.learn(folder / "clip.mp4", duration="soon"),
        "picture.png": lambda: unstill.load(folder / "picture.png"),
        "absent": lambda: unstill.save(model, folder / "absent" / "a.unstill"),
        "sped": lambda: unstill.frames(model, sped=1),
    }
    for words, call in calls.items():
        with pytest.raises(unstill.UnstillError, match=words):
            call()


def alike(drawn, recorded):
    """For each row of thumbnails. Other renderers and processors differ by up to 3 levels, and 0.75 on average."""
    return [bool(row.max() <= 5 and row.mean() <= 1) for row in np.split(np.abs(drawn - recorded), 2)]


def recorded_thumbnails(name):
    return np.asarray(Image.open(record.HERE / f"{name}.png"), int)


@pytest.mark.parametrize("name", record.SAMPLES)
def test_each_sample_gives_the_frames_that_it_did(name):
    drawn, recorded, width = record.thumbnails(name), recorded_thumbnails(name), record.THUMBNAIL[0]
    drawn[CORRECTED.get(name, [])] = recorded[CORRECTED.get(name, [])] = 0
    assert alike(drawn, recorded) == [True, True]
    assert alike(drawn[:, width:], recorded[:, :-width]) == [False, False], "being a frame ahead would go unnoticed"


def test_another_seed_would_be_noticed():
    assert alike(record.thumbnails("scene-1", seed=8), recorded_thumbnails("scene-1")) == [True, False]
