// A weighted sum of TAPS packed frames, from one to four. Weights may be negative.
#include "packed.glsl"

uniform usampler2D tap0, tap1, tap2, tap3;
uniform vec4 weights;
in vec2 position;
out uvec4 samples;

void main() {
    ivec2 texel = ivec2(position);
    mat4 sum = weights[0] * fetch_samples(tap0, texel);
    if (TAPS > 1) sum += weights[1] * fetch_samples(tap1, texel);
    if (TAPS > 2) sum += weights[2] * fetch_samples(tap2, texel);
    if (TAPS > 3) sum += weights[3] * fetch_samples(tap3, texel);
    samples = pack_samples(sum);
}
