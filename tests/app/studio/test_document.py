import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unstill.app.studio.document import Document
from unstill.models.errors import UnfitInputError

TEXT = '''# The shop's sign
size = "640x360"  # the screen's

# Water
[[layer]]
source = 'lake.mp4'
speed = 0.8  # calm

# Words, on two
# lines
[[layer]]
text = """
[[layer]]
# not a comment"""
[[layer]]
colour = "red"
'''
VALUES = st.text(max_size=12) | st.floats(-4, 4) | st.booleans() | st.lists(st.integers(0, 9), max_size=3) | st.none()
PLACES = st.integers(0, 9)


def test_only_what_is_changed_changes():
    document = Document.of(TEXT)
    assert document.text == TEXT
    changed = document.with_values(0, {"speed": 2, "at": (0.1, 0.2)}).with_top({"fps": 25})
    assert changed.text == TEXT.replace("0.8  # calm", "2  # calm\nat = [0.1, 0.2]").replace(
        "screen's", "screen's\nfps = 25"
    )


def test_comments_move_with_their_layers():
    text = Document.of(TEXT).moved(0, 2).text
    assert text.startswith("# The shop's sign\nsize")
    assert text.endswith("\n\n# Water\n[[layer]]\nsource = 'lake.mp4'\nspeed = 0.8  # calm\n")
    assert "# Words, on two\n# lines\n[[layer]]\ntext" in text


@pytest.mark.parametrize("text", ["[[scene]]\nsource = 'a'", "layer = [{ text = 'a' }]", "layer = []"])
def test_what_it_could_not_keep_is_refused(text):
    with pytest.raises(UnfitInputError):
        Document.of(text)


@given(
    st.sampled_from([TEXT, TEXT.rstrip(), "", "# only this"]),
    st.lists(
        st.tuples(st.sampled_from("samr"), PLACES, PLACES, st.sampled_from(["text", "speed"]), VALUES), max_size=8
    ),
)
def test_any_edits_give_the_file_that_they_say(text, edits):
    document, layers = Document.of(text), tomllib.loads(text).get("layer", [])
    for action, index, to, name, value in edits:
        if action == "a" or not layers:
            document, layers = document.added({"colour": "blue"}), [*layers, {"colour": "blue"}]
        elif action == "s":
            document = document.with_values(index := index % len(layers), {name: value})
            layers[index] = {key: one for key, one in {**layers[index], name: value}.items() if one is not None}
        elif action == "m":
            document = document.moved(index := index % len(layers), to := to % len(layers))
            layers.insert(to, layers.pop(index))
        else:
            document = document.removed(index := index % len(layers))
            del layers[index]
        assert tomllib.loads(document.text).get("layer", []) == layers
        document = Document.of(document.text)


def test_audio_tables_outlast_their_neighbours_and_a_curve_stays_on_its_line():
    document = Document.of(TEXT.replace("# Words", "# Rain\n[[audio]]\nsource = 'rain.wav'\n\n# Words"))
    curve = {"keys": [[0, 1], ["1h", 0]], "daily": False}
    text = (
        document.removed(0)
        .with_audio(0, {"volume": curve})
        .with_top({"fps": 5})
        .with_values(0, {"opacity": curve})
        .text
    )
    values = tomllib.loads(text)
    assert values["audio"] == [{"source": "rain.wav", "volume": curve}] and values["fps"] == 5 and "# Rain" in text
    assert [layer.get("opacity") for layer in values["layer"]] == [curve, None] and "opacity = {" in text
