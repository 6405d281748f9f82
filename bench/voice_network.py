"""Fits the perceptron that shapes an avatar's mouth, to speech whose sounds are known. It needs Debian's `flite`.

python bench/voice_network.py [--without VOICE]

With `--without`, it only reports on that voice. Otherwise it writes models/face/voice/visemes.npz.
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path
from pydoc_data.topics import topics

import numpy as np
from scipy import fft, ndimage, signal
from scipy.io import wavfile

from unstill.models.face.voice.listener import AHEAD, PAST
from unstill.models.face.voice.spectra import HOP, HOPS_A_SECOND, RATE, WINDOW, measures
from unstill.models.face.voice.visemes import NETWORK_FILE, network_inputs

VOICES = ("kal16", "awb", "rms", "slt")
UTTERANCES, OTHERS, HIDDEN, STEPS, BATCH = 320, 390, 64, 16000, 256
LEAD = 2  # hops by which lips are ahead of their sound
# The opening, the width, and how far each prevails over its neighbours (Cohen and Massaro's dominance)
VOWELS = {
    **{"aa": (1, 0, 1), "ae": (0.95, 0.5, 1), "ah": (0.7, 0, 1), "ax": (0.5, 0, 0.5), "ao": (0.7, -0.6, 1)},
    **{"eh": (0.75, 0.5, 1), "er": (0.35, -0.5, 1), "ih": (0.5, 0.5, 0.8), "iy": (0.38, 1, 1)},
    **{"uh": (0.35, -0.7, 1), "uw": (0.28, -1, 1.5)},
}
CONSONANTS = {
    phone: shape
    for phones, shape in {
        **{"p b m": (0, 0, 3), "f v": (0.08, 0, 2), "w": (0.15, -1, 2), "r": (0.28, -0.5, 0.7), "y": (0.35, 0.6, 0.6)},
        **{"l": (0.45, 0, 0.4), "s z": (0.25, 0.4, 1), "sh zh ch jh": (0.3, -0.5, 1), "th dh": (0.35, 0.1, 0.6)},
        **{"t d n": (0.3, 0.2, 0.5), "k g ng": (0.42, 0.1, 0.3), "hh": (0.6, 0, 0.2)},
    }.items()
    for phone in phones.split()
}
SHAPES = {**VOWELS, **CONSONANTS, "pau": (0.4, 0, 0.3)}  # in a pause, the lips are parted for breath
GLIDES = {"ay": ("aa", "ih"), "aw": ("aa", "uh"), "ey": ("eh", "iy"), "ow": ("ao", "uw"), "oy": ("ao", "ih")}
# Those of most languages, which English lacks: three formants of a man's, in hertz, and the mouth
CARDINALS = (
    *(((270, 2300, 3000), (0.38, 1)), ((420, 2050, 2600), (0.6, 0.7)), ((760, 1250, 2500), (1, 0))),
    *(((460, 850, 2500), (0.55, -0.9)), ((310, 800, 2300), (0.3, -1))),
)
SENTENCES = re.findall(r"[A-Z][a-z ,]{40,120}\.", " ".join(" ".join(topics.values()).split()))


def script(number: int, rng: np.random.Generator) -> tuple[list[str], float]:
    """What to say, and how slowly: English, or syllables of no language, or one held sound."""
    vowels, turn = [*VOWELS, *GLIDES], number // len(VOICES) % 8
    if turn < 4:
        return ["-t", " ".join(rng.choice(SENTENCES, 2))], rng.uniform(0.75, 1.25)
    if turn < 6:
        syllables = (f"{rng.choice([*CONSONANTS, *'mbp', 'pau'])} {rng.choice(vowels)}" for _ in range(36))
        return ["-p", f"pau {' '.join(syllables)} pau"], rng.uniform(0.7, 1.6)
    return ["-p", f"pau {rng.choice([*VOWELS, 'aa', 'iy', 'uw', 'm'])} pau"], rng.uniform(3, 8)


def spoken(voice: str, words: list[str], stretch: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Samples, and the mouth at each hop. Resampling gives a longer or a shorter throat."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["flite", "-voice", voice, "-psdur", "--setf", f"duration_stretch={stretch}", *words]
        phones = subprocess.check_output([*command, "-o", path := Path(folder, "speech.wav")], text=True).split()
        rate, samples = wavfile.read(path)
    up = int(rng.integers(50, 66))
    samples = signal.resample_poly(samples.astype(float), up, 20)
    shapes, begins = np.tile(SHAPES["pau"], (len(samples) // HOP, 1)), 0
    for phone, seconds in (one.split(":") for one in phones):
        ends = round(float(seconds) * rate * up / 20 / RATE * HOPS_A_SECOND)
        middle = round(0.4 * begins + 0.6 * ends)
        shapes[begins:middle], shapes[middle:ends] = (SHAPES[part] for part in GLIDES.get(phone, (phone, phone)))
        begins = ends
    opening, width, dominance = np.roll(shapes, -LEAD, axis=0).T
    blur = ndimage.gaussian_filter1d
    return samples, np.column_stack([blur(opening * dominance, 3.5) / blur(dominance, 3.5), blur(width, 5)])


def cardinal(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A few held vowels, from a buzz through resonators."""
    throat, samples, mouths = rng.uniform(0.92, 1.22), [np.zeros(30 * HOP)], [SHAPES["pau"][:2]] * 30
    for choice in rng.integers(len(CARDINALS), size=rng.choice([1, 1, 2, 4])):
        (formants, mouth), hops, gap = CARDINALS[choice], rng.integers(25, 90), rng.integers(1, 40)
        pitch = 115 * throat**3.3 * np.exp(np.linspace(*rng.normal(0, 0.15, 2), hops * HOP))
        buzz = signal.lfilter([1], [1, -0.98], np.diff(np.cumsum(pitch) // RATE, prepend=0))
        for hertz in np.array([*formants, 3500, 4500]) * throat * rng.normal(1, 0.07, 5):
            pole = np.exp((-np.pi * rng.uniform(0.7, 1.6) * (50 + hertz / 25) + 2j * np.pi * hertz) / RATE)
            buzz = signal.lfilter([1], np.poly([pole, pole.conjugate()]), buzz)
        bright = signal.sosfilt(signal.butter(4, 2200 * throat, "highpass", fs=RATE, output="sos"), buzz)
        buzz += bright * buzz.std() / bright.std() * 10 ** (-rng.uniform(10, 45) / 20)
        buzz = (buzz - buzz.mean()) * signal.windows.tukey(len(buzz), 0.2)
        samples += [buzz / buzz.std() * rng.uniform(0.5, 1), np.zeros(gap * HOP)]
        mouths += [mouth] * hops + [SHAPES["pau"][:2]] * gap
    return np.concatenate(samples), ndimage.gaussian_filter1d(np.array(mouths), 3.5, axis=0)


def tone(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A whistle or a test beep opens the mouth, though a low one is much like "m"."""
    hops = np.arange(150)
    sounds, pitch = (hops > 40) & (hops < rng.integers(50, 120)), 180 * 15 ** rng.random() ** 2
    samples = np.repeat(sounds, HOP) * np.sin(2 * np.pi * pitch * np.arange(len(hops) * HOP) / RATE)
    return samples, np.column_stack([ndimage.gaussian_filter1d(0.3 + 0.6 * sounds, 2), np.zeros(len(hops))])


def recorded(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """In some room, by some microphone."""
    size = fft.next_fast_len(len(samples) + RATE // 2, real=True)
    hertz = fft.rfftfreq(size, 1 / RATE) + 50

    def coloured(spectrum: np.ndarray) -> np.ndarray:
        decibels = np.interp(np.log(hertz), np.log([100, 300, 800, 2000, 4000, 8000]), rng.normal(0, 5, 6))
        result = fft.irfft(spectrum * 10 ** (decibels / 20), size)[: len(samples)]
        return result / result.std()

    echoes = rng.normal(size=RATE // 2) * 1000 ** -(np.arange(RATE // 2) / RATE / rng.uniform(0.15, 0.9))
    echoes *= 10 ** (-rng.uniform(0, 24) / 20) / np.linalg.norm(echoes)
    echoes[0] = 1
    speech = coloured(fft.rfft(samples, size) * fft.rfft(echoes, size))
    noise = coloured(fft.rfft(rng.normal(size=size)) / np.sqrt(hertz))
    return 0.05 * (speech + noise * 10 ** (-rng.uniform(15, 70) / 20))


def examples(number: int) -> tuple[np.ndarray, np.ndarray]:
    rng, inputs, targets = np.random.default_rng(number), [], []
    voice = VOICES[number % len(VOICES)]
    samples, mouths = (
        spoken(voice, *script(number, rng), rng) if number < UTTERANCES else (cardinal, cardinal, tone)[number % 3](rng)
    )
    for _ in range(2):
        rows = measures(np.pad(recorded(samples, rng), WINDOW // 2))[: len(mouths)]
        rows = np.pad(rows, ((PAST, AHEAD), (0, 0)), "wrap" if rng.random() < 0.5 else "edge")
        for hop in range(0, len(mouths) - 8, 8):
            inputs.append(network_inputs(rows[hop : hop + PAST + AHEAD], PAST + np.arange(0, 8, 2)))
            targets.append(mouths[hop : hop + 8 : 2])
    return np.vstack(inputs).astype(np.float32), np.vstack(targets)


def fitted(inputs: np.ndarray, targets: np.ndarray) -> dict[str, np.ndarray]:
    """By AdamW, with noise on the inputs, so that it leans on no detail of four voices."""
    rng, mean, spread = np.random.default_rng(0), inputs.mean(axis=0), inputs.std(axis=0)
    inner, outer = rng.normal(0, 0.1, (len(mean), HIDDEN)), rng.normal(0, 0.05, (HIDDEN, 2))
    weights = inner, inner_bias, outer, outer_bias = inner, np.zeros(HIDDEN), outer, np.zeros(2)
    moments = [np.zeros((2, *one.shape)) for one in weights]
    for step in range(STEPS):
        chosen = rng.integers(len(inputs), size=BATCH)
        batch = (inputs[chosen] - mean) / spread + rng.normal(0, 0.3, (BATCH, len(mean)))
        hidden = np.maximum(batch @ inner + inner_bias, 0)
        errors = (hidden @ outer + outer_bias - targets[chosen]) * (1, 0.25) / BATCH
        back = errors @ outer.T * (hidden > 0)
        slopes = batch.T @ back, back.sum(axis=0), hidden.T @ errors, errors.sum(axis=0)
        for weight, (first, second), slope in zip(weights, moments, slopes, strict=True):
            first += 0.1 * (slope - first)
            second += 0.01 * (slope**2 - second)
            weight -= 3e-3 * (1 - step / STEPS) * (first / (np.sqrt(second) + 1e-8) + 0.05 * weight)
    unscaled = {"inner": inner / spread[:, None], "inner_bias": inner_bias - mean / spread @ inner}
    return {name: one.astype(np.float32) for name, one in dict(unscaled, outer=outer, outer_bias=outer_bias).items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--without", choices=VOICES)
    without, parts = parser.parse_args().without, ([], [])
    for number in range(UTTERANCES + OTHERS):
        parts[number < UTTERANCES and VOICES[number % len(VOICES)] == without].append(examples(number))
    network = fitted(*map(np.vstack, zip(*parts[0], strict=True)))
    inputs, targets = map(np.vstack, zip(*parts[bool(without)], strict=True))
    made = np.maximum(inputs @ network["inner"] + network["inner_bias"], 0) @ network["outer"]
    opening, width = (np.corrcoef(*pair)[0, 1] for pair in zip(made.T, targets.T, strict=True))
    print(f"Correlation on {without or 'the voices fitted'}: opening {opening:.2f}, width {width:.2f}")
    if not without:
        np.savez(NETWORK_FILE, **network)


if __name__ == "__main__":
    main()
