// Triangles that each blend a few views of a head.

uniform vec2 target_size, atlas_size;
in vec2 point;  // in the target, in texels
// For each view: a place in the atlas, in texels, a weight, and a gain of brightness. They are no array, since
// some drivers list an array's elements as inputs of their own.
in vec4 tap0, tap1, tap2, tap3, tap4, tap5, tap6, tap7, tap8, tap9, tap10, tap11, tap12, tap13, tap14;
noperspective out vec4 places[TAPS];

void main() {
    vec4 taps[] = vec4[](tap0, tap1, tap2, tap3, tap4, tap5, tap6, tap7,
                         tap8, tap9, tap10, tap11, tap12, tap13, tap14);
    for (int tap = 0; tap < TAPS; tap++) places[tap] = taps[tap] / vec4(atlas_size, 1.0, 1.0);
    gl_Position = vec4(point / target_size * 2.0 - 1.0, 0.0, 1.0);
}
