import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from unstill.app.studio.document import Document, new_block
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


def ids(document):
    return [block.id for block in document.blocks]


def test_layers_keep_their_ids_when_another_program_edits_the_file():
    def text(*layers):
        return "".join(f"[[layer]]\n{layer}\n" for layer in layers)

    slow, fast, words = "source = 'a'\nspeed = 1", "source = 'a'\nspeed = 2", "text = 'one'"
    old = Document.of(text(slow, fast, words))
    for layers, places in {
        (words, fast, slow): [2, 1, 0],
        (fast, words): [1, 2],
        (slow, "source = 'a'\nspeed = 3", "text = 'two'"): [0, 1, 2],
        ("colour = 'red'", slow, fast, words + "\nshadow = 2"): [None, 0, 1, 2],
    }.items():
        new = Document.of(text(*layers), old.blocks)
        assert [ids(old).index(id_) if id_ in ids(old) else None for id_ in ids(new)] == places


def test_quotes_in_a_text_or_a_comment_hide_no_table():
    document = Document.of("# '''\n")
    for text in "it'''s", 'a """ b', "''' again", '"""\\':
        document = document.added(new_block("layer", {"text": text}))
    assert [block.values for block in Document.of(document.text).blocks] == tomllib.loads(document.text)["layer"]


def test_only_what_is_changed_changes():
    document = Document.of(TEXT)
    assert document.text == TEXT
    changed = document.with_values(ids(document)[0], {"speed": 2, "at": (0.1, 0.2)}).with_top({"fps": 25})
    assert changed.text == TEXT.replace("0.8  # calm", "2  # calm\nat = [0.1, 0.2]").replace(
        "screen's", "screen's\nfps = 25"
    )


def test_comments_move_with_their_layers():
    document = Document.of(TEXT)
    text = document.moved(ids(document)[0], 2).text
    assert text.startswith("# The shop's sign\nsize")
    assert text.endswith("\n\n# Water\n[[layer]]\nsource = 'lake.mp4'\nspeed = 0.8  # calm\n")
    assert "# Words, on two\n# lines\n[[layer]]\ntext" in text


@pytest.mark.parametrize("text", ["audio = [{ source = 'a' }]", "layer = [{ text = 'a' }]", "layer = []"])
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
            document, layers = document.added(new_block("layer", {"colour": "blue"})), [*layers, {"colour": "blue"}]
        elif action == "s":
            document = document.with_values(ids(document)[index := index % len(layers)], {name: value})
            layers[index] = {key: one for key, one in {**layers[index], name: value}.items() if one is not None}
        elif action == "m":
            document = document.moved(ids(document)[index := index % len(layers)], to := to % len(layers))
            layers.insert(to, layers.pop(index))
        else:
            document = document.removed(ids(document)[index := index % len(layers)])
            del layers[index]
        assert tomllib.loads(document.text).get("layer", []) == layers
        assert [block.values for block in document.blocks] == layers
        again = Document.of(document.text, document.blocks)
        assert ids(again) == ids(document)
        document = again


def test_audio_tables_outlast_their_neighbours_and_a_curve_stays_on_its_line():
    document = Document.of(TEXT.replace("# Words", "# Rain\n[[audio]]\nsource = 'rain.wav'\n\n# Words"))
    curve = {"keys": [[0, 1], ["1h", 0]], "daily": False}
    text = (
        document.removed(ids(document)[0])
        .with_values(ids(document)[1], {"volume": curve})
        .with_top({"fps": 5})
        .with_values(ids(document)[2], {"opacity": curve})
        .text
    )
    values = tomllib.loads(text)
    assert values["audio"] == [{"source": "rain.wav", "volume": curve}] and values["fps"] == 5 and "# Rain" in text
    assert [layer.get("opacity") for layer in values["layer"]] == [curve, None] and "opacity = {" in text
