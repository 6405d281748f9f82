// Shows what the server sends, and answers each picture, so that the server knows how far behind the page is.

const H264 = 1, AUDIO = 4, KEY = 8, ALPHA = 16; // a message's first byte, as in viewers.py
const RETRY_MILLISECONDS = 500;
const AUDIO_LEAD = 0.08, AUDIO_MOST_LEAD = 0.4; // seconds

const VERTEX = `#version 300 es
void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }`;
const FRAGMENT = `#version 300 es
precision highp float;
uniform sampler2D picture;
out vec4 colour;
void main() {
    ivec2 size = textureSize(picture, 0), at = ivec2(gl_FragCoord.x, float(size.y) - gl_FragCoord.y);
    // The ends are snapped, so that coding noise leaves clear pixels clear and solid ones solid.
    float alpha = clamp((texelFetch(picture, at + ivec2(size.x / 2, 0), 0).g - 0.01) / 0.98, 0.0, 1.0);
    colour = vec4(texelFetch(picture, at, 0).rgb * alpha, alpha);
}`;

function opaquePainter(canvas) {
  const context = canvas.getContext("2d");
  return (picture) => context.drawImage(picture, 0, 0);
}

// These two take colour from the picture's left half, and alpha from its right.
function shaderPainter(canvas) {
  const gl = canvas.getContext("webgl2", { antialias: false, preserveDrawingBuffer: true });
  if (!gl) return null;
  const program = gl.createProgram();
  for (const [type, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
    const shader = gl.createShader(type);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
  gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
  canvas.addEventListener("webglcontextlost", () => canvas.remove());
  return (picture) => {
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, picture);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  };
}

function pixelPainter(canvas) {
  const context = canvas.getContext("2d", { willReadFrequently: true });
  const half = (picture, left) => {
    context.drawImage(picture, -left, 0);
    return context.getImageData(0, 0, canvas.width, canvas.height);
  };
  return (picture) => {
    const colour = half(picture, 0), grey = half(picture, (picture.displayWidth ?? picture.width) / 2).data;
    const pixels = colour.data;
    for (let at = 0; at < grey.length; at += 4) pixels[at + 3] = (grey[at + 1] - 2.55) / 0.98;
    context.putImageData(colour, 0, 0);
  };
}

let screen = null; // it outlives a connection, so that the last picture stays up during a restart

function show(picture, { width, height, aspect }, transparent) {
  const form = `${width} ${height} ${aspect} ${transparent}`;
  if (screen?.form !== form || !screen.canvas.isConnected) {
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    canvas.style.setProperty("--aspect", aspect);
    const paint = transparent ? (shaderPainter(canvas) ?? pixelPainter(canvas)) : opaquePainter(canvas);
    screen = { form, canvas, paint };
    document.body.replaceChildren(canvas);
    document.body.classList.toggle("opaque", !transparent);
  }
  screen.paint(picture);
  picture.close();
}

let speaker = null, audioEnds = 0, muted = false;
addEventListener("click", () => speaker?.resume()); // browsers, unlike OBS, stay silent until a click
// The studio takes the clicks, and has a button for this.
window.listen = (wanted) => ((muted = !wanted), speaker?.resume());

function playAudio(samples, sampleRate) {
  if (muted) return;
  speaker ??= new AudioContext({ sampleRate });
  if (speaker.state !== "running" || audioEnds > speaker.currentTime + AUDIO_MOST_LEAD) return;
  const buffer = new AudioBuffer({ length: samples.length / 2, numberOfChannels: 2, sampleRate });
  for (const channel of [0, 1]) {
    const values = buffer.getChannelData(channel);
    for (let at = 0; at < values.length; at++) values[at] = samples[2 * at + channel] / 32768;
  }
  if (audioEnds < speaker.currentTime) audioEnds = speaker.currentTime + AUDIO_LEAD;
  const source = new AudioBufferSourceNode(speaker, { buffer });
  source.connect(speaker.destination);
  source.start(audioEnds);
  audioEnds += buffer.duration;
}

// The profile, constraints and level: the three bytes that open the sequence parameter set, which each keyframe has.
function codecOf(bytes) {
  const followsStartCode = (at) => bytes[at - 3] === 0 && bytes[at - 2] === 0 && bytes[at - 1] === 1;
  const at = bytes.findIndex((byte, at) => (byte & 31) === 7 && followsStartCode(at));
  return "avc1." + Array.from(bytes.subarray(at + 1, at + 4), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function connect(useH264) {
  const socket = new WebSocket(new URL(useH264 ? "h264" : "jpeg", location.href).href.replace(/^http/, "ws"));
  socket.binaryType = "arraybuffer";
  let greeting, codec, decoded = false, count = 0, jpegs = Promise.resolve();
  const deal = (picture, head) => {
    show(picture, greeting, Boolean(head & ALPHA));
    decoded = true;
    if (socket.readyState === WebSocket.OPEN) socket.send("");
  };
  const fail = () => {
    useH264 &&= decoded; // a decoder that never worked, or refuses this codec, gives way to JPEG
    socket.close();
  };
  // A picture may come out after later messages have gone in, so its timestamp carries its message's first byte.
  const output = (picture) => deal(picture, picture.timestamp % 256);
  const decoder = useH264 ? new VideoDecoder({ output, error: fail }) : null;
  const decode = (bytes, head) => {
    const key = head & KEY, timestamp = 256 * count++ + head;
    if (key && codec !== codecOf(bytes)) {
      codec = codecOf(bytes);
      decoder.configure({ codec, optimizeForLatency: true });
    }
    decoder.decode(new EncodedVideoChunk({ type: key ? "key" : "delta", timestamp, data: bytes }));
  };
  socket.onmessage = ({ data }) => {
    if (typeof data === "string") return void (greeting = JSON.parse(data));
    const head = new Uint8Array(data)[0], body = data.slice(1);
    if (head & AUDIO) return playAudio(new Int16Array(body), greeting.sampleRate);
    if (!(head & H264)) {
      jpegs = jpegs.then(() => createImageBitmap(new Blob([body]))).then((picture) => deal(picture, head), fail);
    } else if (decoder.state !== "closed") decode(new Uint8Array(body), head);
  };
  socket.onclose = () => {
    if (decoder && decoder.state !== "closed") decoder.close();
    setTimeout(connect, RETRY_MILLISECONDS, useH264);
  };
}

connect("VideoDecoder" in window);
