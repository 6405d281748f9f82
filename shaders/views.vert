// Triangles that each blend a few views of a head.

uniform vec2 target_size;
in vec2 point;  // in the target, in texels
in vec4 taps[TAPS];  // for each view: a place in the atlas, from 0 to 1, a weight, and a gain of brightness
out vec4 places[TAPS];

void main() {
    places = taps;
    gl_Position = vec4(point / target_size * 2.0 - 1.0, 0.0, 1.0);
}
