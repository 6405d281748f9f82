import json
import socket

import pytest
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import build_msg
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from hearing import tone
from layering import write_scene
from steering import Steered
from streaming import free_port, until
from support import read_luma, refusal
from unstill.app.web.ports import open_ports
from unstill.models.errors import UnstillError

TOKEN = "a-token-for-this-test-alone"


def playing(folder, *args, **options):
    scene = write_scene(folder / "s.toml", {"colour": "black"}, {"colour": "white"}, size="64x36")
    made = Steered(folder, "play", scene, "--osc", port := free_port(socket.SOCK_DGRAM), *args, **options)
    made.osc_port = port
    return made


def send(show, *messages):
    bundle = OscBundleBuilder(IMMEDIATELY)
    for address, *arguments in messages:
        bundle.add_content(build_msg(address, arguments))
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(b"not OSC", ("127.0.0.1", show.osc_port))
        sender.sendto(bundle.build().dgram, ("127.0.0.1", show.osc_port))


@pytest.fixture(scope="module")
def show(tmp_path_factory):
    with playing(tmp_path_factory.mktemp("show"), "--to", "null") as made:
        yield made
        made.stop()


def test_a_glide_and_a_switch_reach_the_output(tmp_path):
    def wait_frames(count):
        first = show.ok("GET", "/api/counts")["frames"]
        until(lambda: show.ok("GET", "/api/counts")["frames"] > first + count)

    write_scene(tmp_path / "grey.toml", {"colour": "#808080"})
    with playing(tmp_path, "--to", tmp_path / "out.mkv") as show:
        wait_frames(3)
        assert show.set(2, glide=1, opacity=0)["values"]["opacity"] == 0
        wait_frames(35)
        assert len(show.ok("POST", "/api/scene", {"source": "grey.toml", "fade": 0.5})["layers"]) == 1
        wait_frames(20)
        show.stop()
    levels = read_luma(tmp_path / "out.mkv").mean(axis=(1, 2)).round()
    down, up = levels[: levels.argmin()], levels[levels.argmin() :]
    assert [levels[0], levels.min(), levels[-1]] == pytest.approx([235, 16, 126], abs=2)
    assert len(set(down)) > 5 and len(set(up)) > 10
    assert "opacity" not in (tmp_path / "s.toml").read_text()


def test_the_socket_answers_each_request_and_tells_what_changed(show):
    with connect(f"ws://127.0.0.1:{show.port}/api/socket", proxy=None) as client:

        def next_with(key):
            return until(lambda: key in (message := json.loads(client.recv(60))) and message)

        first = next_with("state")
        assert {"rate", "frames", "late", "dropped"} < first["counts"].keys()
        declared = {setting["name"]: setting for setting in first["state"]["layers"][1]["settings"]}
        assert declared["rotation"].items() >= {"type": "number", "low": -360, "high": 360, "default": 0}.items()
        for text, words in ("[", "not a JSON object"), ('{"layer": 1, "values": {}, "glid": 1}', 'no "glid"'):
            client.send(text)
            assert words in next_with("id")["error"]
        client.send(json.dumps({"id": 7, "layer": 2, "values": {"scale": [0.5, 0.5]}}))
        assert next_with("id") == {"id": 7, "error": None}
        show.set(2, at=[0.25, 0.25])
        until(lambda: next_with("state")["state"]["layers"][1]["box"] == [0, 0, 0.5, 0.5])


def test_faults_have_a_status_and_one_line(show):
    cases = [
        ("GET", "/api/layers/9", None, 404),
        ("GET", "/studio/frame?file=s.toml", None, 404),
        ("PATCH", "/api/layers/1", {"values": {"opacity": 2}}, 400),
        ("PATCH", "/api/layers/1", {"values": {"opacity": 1}, "glide": -1}, 400),
        ("PATCH", "/api/layers/1", {"values": [1]}, 400),
        ("PATCH", "/api/layers/1", b'{"values": {"colour": "\\ud800"}}', 400),
        ("PATCH", "/api/layers/1", b" " * 70_000, 413),
        ("POST", "/api/scene", {"source": "../s.toml"}, 403),
        ("POST", "/api/scene", {}, 400),
    ]
    for method, path, body, expected in cases:
        status, answer = show.request(method, path, body)
        assert (status, answer["error"].count("\n")) == (expected, 0), answer


def test_osc_sets_what_tools_send(show):
    messages = [("/layer/1/opacity", 0.1), ("/layer/1/at", 0.25, 1), ("/layer/1/rotation/fader", 0.75), ("/nowhere", 1)]
    send(show, *messages, ("/layer/1/hidden", 1.0), ("/layer/1/blend/fader", 1.0), ("/layer/1/colour", "red"))
    expected = {"opacity": 0.1, "at": [0.25, 1], "rotation": 180, "hidden": True, "blend": "screen", "colour": "red"}
    until(lambda: show.layers()[0]["values"].items() >= expected.items())
    until(lambda: "OSC: /nowhere: no such address" in show.said())


def test_a_centred_fader_curves_and_the_audio(tmp_path, lake_model):
    def speed(step):
        send(show, ("/layer/1/speed", 15), ("/layer/1/speed/centred", step / 127))
        until(lambda: show.layers()[0]["values"]["speed"] not in (15, last[0]))
        last[0] = show.layers()[0]["values"]["speed"]
        return last[0]

    tone(tmp_path / "music" / "a.flac", title="{time}", artist="Someone")
    (tmp_path / "out.m3u").write_text(str(lake_model))
    scene = write_scene(tmp_path / "s.toml", {"source": str(lake_model)}, audio=[{"source": "music"}])
    last, port = [1], free_port(socket.SOCK_DGRAM)
    with Steered(tmp_path, "play", scene, "--osc", port, "--to", "null") as show:
        show.osc_port = port
        assert [*map(speed, (0, 63, 32, 64, 127, 95))] == pytest.approx([0, 1, 0.508, 1, 16, 3.91], abs=0.01)
        curve = {"wave": [0.5, 1], "period": "1m"}
        assert show.set(1, glide=1, speed=curve, scale=curve)["values"]["speed"] == curve
        assert show.request("PATCH", "/api/layers/1", {"values": {"speed": {"wave": [0, 99]}}})[0] == 400
        assert show.ok("GET", "/api/state")["track"] == {"title": "{time}", "artist": "Someone"}
        send(show, ("/audio/1/volume/fader", 0.125))
        until(lambda: show.ok("GET", "/api/audio/1")["values"]["volume"] == 0.5)
        for source in ("../a.wav", "out.m3u"):
            assert show.request("PATCH", "/api/audio/1", {"values": {"source": source}})[0] == 403
        assert show.request("GET", "/api/audio/2")[0] == 404
        show.stop()


def test_another_site_can_neither_read_nor_drive_it(show):
    assert show.request("GET", "/api/state", Host=f"localhost:{show.port}")[0] == 200
    assert show.request("GET", "/api/state", Origin=show.url[:-1], Sec_Fetch_Site="same-origin")[0] == 200
    origins = "http://another.test", "null", "http://127.0.0.1:1"
    strangers = [
        {"Host": f"another.test:{show.port}"},
        {"Sec_Fetch_Site": "same-site"},
        *({"Origin": o} for o in origins),
    ]
    for headers in strangers:
        assert show.request("GET", "/api/state", **headers)[0] == 403
        assert show.request("PATCH", "/api/layers/2", {"values": {"opacity": 0.123}}, **headers)[0] == 403
    for origin in origins:
        with pytest.raises(InvalidStatus, match="403"):
            connect(f"ws://127.0.0.1:{show.port}/api/socket", origin=origin, proxy=None)
    assert show.layers()[1]["values"]["opacity"] == 1


def test_it_listens_on_loopback_unless_there_is_a_token(show, monkeypatch):
    assert {one.laddr.ip for one in show.process.net_connections()} == {"127.0.0.1"}
    assert "is taken" in refusal("play", show.folder / "s.toml", "--to", "null", "--control", show.port)
    for token, words in ("", "needs a token"), ("short", "16 to 200"):
        monkeypatch.setenv("UNSTILL_TOKEN", token)
        for web, osc in (free_port(), None), (None, free_port()):
            with pytest.raises(UnstillError, match=words):
                open_ports("0.0.0.0", web, osc, "--control")


def test_with_a_token_nothing_works_without_it(tmp_path):
    with playing(tmp_path, "--to", "null", env={"UNSTILL_TOKEN": TOKEN}) as show:
        for wrong in None, "Bearer é", f"Bearer {TOKEN}x":
            assert show.request("GET", "/api/state", Authorization=wrong)[0] == 401
        with pytest.raises(InvalidStatus, match="401"):
            connect(f"ws://127.0.0.1:{show.port}/api/socket", proxy=None)
        assert show.request("GET", f"/api/state?token={TOKEN}", Authorization=None, Host="stage.test")[0] == 200
        cookie = show.headers["Set-Cookie"].partition(";")[0]
        assert show.request("GET", "/api/state", Authorization=None, Cookie=cookie)[0] == 200
        assert show.request("GET", "/api/state", Origin="http://another.test")[0] == 403
        send(show, ("/layer/1/opacity", 0.5), (f"/{TOKEN}/nowhere",), (f"/{TOKEN}/layer/2/opacity", 0.5))
        until(lambda: show.layers()[1]["values"]["opacity"] == 0.5)
        assert show.layers()[0]["values"]["opacity"] == 1
        show.stop()
        assert "lacks the token" in show.said() and TOKEN not in show.said()
