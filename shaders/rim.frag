// Where one region fades to the still picture.
#include "packed.glsl"

uniform usampler2D source, still, motion_mask;
in vec2 source_uv;
out uvec4 samples;

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    mat4 rest = fetch_samples(still, texel), live = unpack_samples(texture(source, source_uv));
    samples = pack_samples(rest + matrixCompMult(live - rest, fetch_samples(motion_mask, texel) / 255.0));
}
