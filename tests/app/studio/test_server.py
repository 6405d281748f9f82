import shutil
import socket
from urllib.parse import quote

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from hearing import tone
from layering import write_picture, write_scene
from steering import Steered
from streaming import NGINX, RtmpServer, free_port, packets, until
from support import need, refusal, unstill

SCENE = '# Mine\r\nsize = "64x36"\r\n\r\n# Ground\r\n[[layer]]\r\ncolour = "navy"  # dark\r\n'
KEY = "k3y-of-this-test"


def opened(folder, *sources):
    studio = Steered(folder, "studio", folder / "scene.toml", *sources)
    until(studio.layers)
    return studio


def drafts(folder):
    return list(folder.rglob(".unstill-*"))


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("studio") / "project").mkdir()
    (folder / "scene.toml").write_bytes(SCENE.encode())
    write_picture(folder.parent / "private.png", [[9, 9]] * 2)
    with opened(folder) as made:
        yield made
        made.stop()


@pytest.fixture
def studio(running):
    (running.folder / "scene.toml").write_bytes(SCENE.encode())
    running.set(1)
    return running


def test_edits_are_saved_undone_and_redone(studio):
    file = studio.folder / "scene.toml"
    studio.set(1, opacity=0.5)
    assert file.read_bytes().decode() == SCENE + "opacity = 0.5\r\n"
    studio.act("add", values={"text": 'Say "hi"'})
    ground, words = studio.ids()
    studio.act("move", id=words, to=ground)
    studio.act("remove", id=ground)
    assert studio.request("POST", "/studio/remove", {"id": ground})[0] == 404
    assert [layer["name"] for layer in studio.layers()] == ['Say "hi"']
    for _ in range(4):
        studio.act("undo")
    assert file.read_bytes().decode() == SCENE
    assert studio.layers()[0]["values"]["opacity"] == 1
    studio.act("redo")
    assert studio.saved()[0]["opacity"] == studio.layers()[0]["values"]["opacity"] == 0.5
    for values in {"source": "absent.png"}, {"colour": "red", "sped": 1}, {"source": "scene.toml"}, {}:
        assert studio.request("POST", "/studio/add", {"values": values})[0] == 400
    assert len(studio.saved()) == 1


def test_what_another_program_saves_is_never_written_over(studio):
    file = write_scene(studio.folder / "scene.toml", {"colour": "red", "rotation": 5}, size="64x36")
    studio.set(1, opacity=0.5)
    assert studio.saved() == [{"colour": "red", "rotation": 5, "opacity": 0.5}]
    file.write_text("[[layer]]\ncolour = \n")
    assert studio.request("PATCH", "/api/layers/1", {"values": {"opacity": 1}})[0] == 400
    assert file.read_text() == "[[layer]]\ncolour = \n"
    assert studio.told()["project"]["error"].startswith("scene.toml, line 2")


def test_a_new_size_takes_effect_and_another_file_can_be_edited(studio):
    studio.set(1, opacity=0.5)
    studio.act("output", values={"size": "81x60", "turn": 90})
    until(lambda: studio.ok("GET", "/api/state").items() >= {"width": 60, "height": 80}.items())
    assert studio.layers()[0]["values"]["opacity"] == 0.5
    studio.set(1, scale=4)
    assert "over 8192" in studio.request("POST", "/studio/output", {"values": {"size": "4096x64"}})[1]["error"]
    write_scene(studio.folder / "other.toml", {"colour": "red"}, size="64x36")
    studio.ok("POST", "/api/scene", {"source": "other.toml"})
    studio.set(1, rotation=9)
    assert (studio.saved("other.toml")[0]["rotation"], "rotation" in studio.saved()[0]) == (9, False)
    studio.ok("POST", "/api/scene", {"source": "scene.toml", "fade": 0})
    until(lambda: studio.ok("GET", "/api/state")["height"] == 80)


def test_the_page_reaches_no_file_outside_its_folder(studio):
    (studio.folder / "link.png").symlink_to(private := studio.folder.parent / "private.png")
    for name in "../private.png", str(private), "link.png":
        assert studio.request("GET", f"/studio/frame?file={quote(name)}")[0] == 403
        asked = {
            "add": {"values": {"source": name}},
            "info": {"file": name},
            "make": {"kind": "maze", "files": [name]},
        }
        for action, body in [*asked.items(), ("add", {"values": {"camera": name}})]:
            assert studio.request("POST", f"/studio/{action}", body)[0] == 403
    assert studio.request("GET", "/studio/download?name=../scene.toml")[0] == 403
    assert studio.request("GET", "/page/..%2Froutes.py")[0] == 404
    assert "link.png" not in str(studio.act("files"))
    for name, kept in {
        "../../up.png": "up.png",
        "..\\.dot.png": "dot.png",
        "nul.png": "_nul.png",
        "up.png": "up-2.png",
    }.items():
        assert studio.ok("PUT", f"/studio/upload?name={quote(name)}", private.read_bytes())["name"] == f"media/{kept}"
    assert studio.request("PUT", "/studio/upload?name=a.TOML", b"[[layer]]\nsource = '../../private.png'")[0] == 400


def test_another_site_can_neither_watch_nor_frame_it(studio):
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://127.0.0.1:{studio.port}/picture/jpeg", origin="http://another.test", proxy=None)
    assert studio.request("GET", "/picture/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="iframe")[0] == 403
    assert studio.request("GET", "/", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")[0] == 200
    assert "frame-ancestors 'self'" in studio.headers["Content-Security-Policy"]


def test_an_upload_is_streamed_limited_and_kept_only_if_whole(studio):
    status, answer = studio.request("PUT", "/studio/upload?name=big.mp4", Content_Length=str(4 * 10**9 + 1))
    assert (status, "over 4 GB" in answer["error"]) == (400, True)
    assert studio.request("PUT", "/studio/upload?name=x.mp4", iter([b"of no stated length"]))[0] == 411
    assert studio.request("PUT", "/studio/upload?name=x.mp4", b"words")[1]["error"].startswith(
        "x.mp4: this is not a video"
    )
    with socket.create_connection(("127.0.0.1", studio.port)) as client:
        head = f"PUT /studio/upload?name=x.mp4 HTTP/1.1\r\nHost: 127.0.0.1:{studio.port}\r\nContent-Length: 9000000"
        client.sendall(head.encode() + b"\r\n\r\n" + bytes(10**6))
        until(lambda: sum(draft.stat().st_size for draft in studio.folder.rglob("x.mp4")) > 500_000)
    until(lambda: not drafts(studio.folder))
    assert not list(studio.folder.rglob("*.mp4"))


def test_it_goes_live_and_no_secret_comes_back(studio, tmp_path):
    need(NGINX)
    with RtmpServer(tmp_path / "server") as server:
        server.start()
        addresses = f"{server.url}/{{HOME}}", str(tmp_path / f"{KEY}.mkv"), f"rtmp://:1/{KEY}", f"camera:{KEY}"
        answers = [studio.request("POST", "/studio/live", {"address": address}) for address in addresses]
        assert {status for status, _ in answers} == {400}
        studio.act("live", address=f"{server.url}/{KEY}")
        until(lambda: len(packets(server.saved(KEY))) > 10)
        studio.act("add", values={"camera": f"rtsp://me:{KEY}@127.0.0.1:{free_port()}/{KEY}"})
        answers += [everything := studio.told(), studio.layers()]
        studio.act("undo")
        assert everything["counts"]["outputs"][1]["target"] == f"rtmp://127.0.0.1:{server.port}"
        assert KEY not in str(answers) + studio.said() + studio.command_lines() + str(studio.saved())
        studio.act("stop")
    assert len(studio.ok("GET", "/api/counts")["outputs"]) == 1


def test_a_layer_takes_a_source_of_another_kind_without_the_settings_that_no_longer_fit(studio, lake_clip):
    shutil.copy(lake_clip, studio.folder / "lake.mov")
    clip = {"source": "lake.mov", "learn": False, "speed": 2, "opacity": 0.5}
    write_scene(studio.folder / "scene.toml", clip, size="64x36")
    studio.set(1)
    image = write_picture(studio.folder / "plain.png", [[9, 9]] * 2)
    job = studio.act("revise", layer=studio.ids()[0], values={"source": image})
    assert studio.finish_jobs()[-1]["reset"] == ["learn", "speed"]
    assert studio.saved() == [{"source": image, "opacity": 0.5}]
    studio.act("cancel", job=job)


def test_a_job_runs_at_low_priority_and_can_be_cancelled(studio):
    job = studio.act("make", kind="export", values={"duration": "10h"})
    until(lambda: studio.told()["jobs"][-1]["step"] == "Exporting")
    (child,) = [child for child in studio.process.children() if "export" in child.cmdline()]
    assert child.nice() > studio.process.nice()
    studio.act("cancel", job=job)
    until(lambda: not (child.is_running() or drafts(studio.folder)))
    assert not (studio.folder / "exports").exists()
    studio.act("make", kind="export", values={"duration": "10h"})
    until(lambda: studio.told()["jobs"][-1]["step"] == "Exporting")
    next(child for child in studio.process.children() if "export" in child.cmdline()).terminate()
    until(lambda: studio.told()["jobs"][-1]["status"] == "failed")
    (studio.folder / "-bad.png").write_text("words")
    studio.act("make", kind="maze", files=["-bad.png"])
    until(lambda: studio.told()["jobs"][-1]["status"] == "failed")
    assert "-bad.png: this is not an image" in studio.told()["jobs"][-1]["notes"][0]


def test_a_kill_loses_nothing_and_leaves_nothing(tmp_path, lake_model):
    (folder := tmp_path / "project").mkdir()
    with opened(folder, lake_model) as studio:
        studio.act("make", kind="export", values={"duration": "10h"})
        (child,) = until(studio.process.children)
        studio.set(1, speed=0.25)
        studio.process.kill()
        until(lambda: not drafts(folder))
        psutil.wait_procs([child], 5)
        assert not child.is_running() or child.status() == psutil.STATUS_ZOMBIE
    assert studio.saved() == [{"source": "media/lake.unstill", "speed": 0.25}]
    unstill("play", folder / "scene.toml", "--to", "null", "--duration", 0.1)


@pytest.mark.parametrize(
    ("server", "key", "kept"),
    [
        ("/live", KEY, "/live"),
        (f"/live/{KEY}", "", "/live"),
        (f"/live/{KEY}", KEY, "/live"),
        (f"/live/{KEY}/more?sign={KEY}", "", "/live"),
        (f"/{KEY}", "", ""),
        (f"/{KEY}", KEY, ""),
    ],
)
def test_no_key_is_remembered_wherever_it_is_typed(studio, server, key, kept):
    host = f"127.0.0.1:{free_port()}"
    studio.act("live", address=f"rtmp://me:{KEY}@{host}{server}", key=key)
    studio.act("stop")
    assert studio.told()["air"]["server"] == f"rtmp://{host}{kept}"
    assert KEY not in (studio.folder / ".studio.json").read_text()


def test_a_flagged_layer_and_new_audio_take_only_values_that_fit(studio):
    write_scene(studio.folder / "scene.toml", {"source": "gone.png"}, size="64x36")
    for values in {"opacity": "banana"}, {"bogus": 1}, {"at": [None]}:
        assert studio.request("PATCH", "/api/layers/1", {"values": values})[0] == 400
    assert studio.request("POST", "/studio/add-audio", {"values": {"source": "microphone", "volume": [None]}})[0] == 400
    assert studio.layers()[0]["kind"] == "missing" and studio.saved() == [{"source": "gone.png"}]


@pytest.mark.heavy
def test_playlists_and_jobs_follow_their_scenes(folder, lake_clip):
    (folder / "media").mkdir(), (folder / "sub").mkdir()
    shutil.copy(lake_clip, folder / "media")
    write_picture(folder / "media" / "far.png", [[9, 9]] * 2), tone(folder / "media" / "music.wav")
    write_scene(folder / "sub" / "far.toml", {"source": "../media/far.png"})
    write_scene(folder / "b.toml", {"colour": "red"}, size="64x36")
    write_scene(folder / "list.toml", {"source": "b.toml"}, {"source": "sub/far.toml"}, of="scene")
    with Steered(folder, "studio", folder) as studio:
        assert studio.request("POST", "/studio/delete", {"files": ["media/far.png"]})[0] == 400
        blocker = studio.act("demo")
        studio.act("make", kind="scene", files=["media/lake.mp4"], values={"learn": False})
        studio.act("new-scene", title="z")
        studio.act("switch", name="z.toml")
        studio.act("make", kind="scene", files=["media/lake.mp4"], values={"learn": False})
        studio.act("delete-scene", name="z.toml")
        studio.act("new-scene", title="z")
        studio.act("rename-scene", name="scene.toml", title="first")
        studio.act("cancel", job=blocker)
        until(lambda: [job["status"] for job in studio.told()["jobs"]] == ["done", "failed"])
        assert (len(studio.saved("first.toml")), studio.saved("z.toml")) == (1, [])

        studio.act("switch", name="list.toml")
        studio.act("add-audio", values={"source": "media/music.wav"})
        studio.ok("PATCH", "/api/audio/1", {"values": {"volume": 0.5}})
        assert studio.saved("list.toml", "audio")[0]["volume"] == 0.5 and len(studio.told()["state"]["mixer"]) == 1
        assert studio.request("POST", "/studio/rename-scene", {"name": "b.toml", "title": "\u3000."})[0] == 400
        studio.act("rename-scene", name="b.toml", title="c")
        studio.act("undo")
        assert studio.saved("list.toml", "scene")[0] == {"source": "c.toml"}
    (folder / "list.toml").write_text("[[scene")
    with Steered(folder, "studio", folder) as studio:
        assert studio.told()["project"]["file"] == "c.toml"


def test_what_it_cannot_edit_is_refused(tmp_path):
    (inline := tmp_path / "inline.toml").write_text("layer = [{ text = 'a' }]")
    assert "begin with [[layer]]" in refusal("studio", inline, "--port", free_port())
    assert "no such file" in refusal("studio", tmp_path / "new.toml", tmp_path / "absent.mp4", "--port", free_port())
    assert not (tmp_path / "new.toml").exists()
