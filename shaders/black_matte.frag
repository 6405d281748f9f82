// The matte of a packed frame that was shot over black: each pixel's alpha goes by its brightest channel.
#include "bt709.glsl"
#include "packed.glsl"

uniform usampler2D frame;
uniform int luma_rows;
uniform float tolerance, softness;
out uvec4 samples;

// How far the brightest channel lies above luma, from 0 to 1
vec4 lift(vec4 cb, vec4 cr) {
    vec4 blue = (cb - 128.0) / 112.0 * (1.0 - LUMA_WEIGHTS.b), red = (cr - 128.0) / 112.0 * (1.0 - LUMA_WEIGHTS.r);
    return max(max(blue, red), -(LUMA_WEIGHTS.b * blue + LUMA_WEIGHTS.r * red) / LUMA_WEIGHTS.g);
}

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    mat4 chroma = fetch_samples(frame, ivec2(texel.x, luma_rows + (min(texel.y, luma_rows - 1) >> 1)));
    vec4 left = lift(chroma[0], chroma[1]), right = lift(chroma[2], chroma[3]);
    mat4 brightest = (fetch_samples(frame, texel) - 16.0) / 219.0 + mat4(left, left, right, right);
    samples = pack_samples((brightest - tolerance) * (255.0 / softness));
}
