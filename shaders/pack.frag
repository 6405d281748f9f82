// Two planes as a packed frame. The padding repeats the edge.
#include "packed.glsl"

uniform sampler2D luma, chroma;
uniform int luma_rows;
out uvec4 samples;

float level(int x, int y) {
    if (y < luma_rows)
        return texelFetch(luma, min(ivec2(x, y), textureSize(luma, 0) - 1), 0).r;
    return texelFetch(chroma, min(ivec2(x / 2, y - luma_rows), textureSize(chroma, 0) - 1), 0)[x & 1];
}

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    mat4 levels;
    for (int n = 0; n < 16; n++)
        levels[n & 3][n >> 2] = 255.0 * level(16 * texel.x + n, texel.y);
    samples = pack_samples(levels);
}
