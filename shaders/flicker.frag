// Lights that flicker: a share of each one's glow is added or taken away.
#include "motion.glsl"

uniform usampler2D light;
uniform sampler2D gains;

void main() {
    mat4 glow = fetch_samples(light, ivec2(position)) - UNLIT;
    lay(fetch_samples(under, ivec2(position)) + matrixCompMult(across(ends_of(gains, wave_pitch), 0), glow));
}
