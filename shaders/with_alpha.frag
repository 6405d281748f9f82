// Premultiplied RGBA from two packed frames: colour over a grey backdrop, and a matte whose luma is alpha.
#include "bt709.glsl"
#include "packed.glsl"

uniform usampler2D frame, matte;
uniform float backdrop;  // its luma, in levels
uniform int luma_rows;
out vec4 colour;

void main() {
    int x = int(gl_FragCoord.x), y = int(gl_FragCoord.y);
    vec2 side = (x & 1) == 0 ? vec2(1.0, 0.0) : vec2(0.0, 1.0), alphas = pair_at(matte, x, y);
    float level = dot(side, alphas), alpha = level / 255.0;
    float luma = dot(side, pair_at(frame, x, y)) - (backdrop - 16.0) * (1.0 - alpha);
    // Four pixels share their chroma by their alpha, so that an edge keeps its colour.
    float share = 4.0 * level / max(dot(vec2(1.0), alphas + pair_at(matte, x, y ^ 1)), 1.0);
    vec2 chroma = 128.0 + share * (pair_at(frame, x, luma_rows + (y >> 1)) - 128.0);
    colour = vec4(min(yuv_to_rgb(vec3(luma, chroma) / 255.0), alpha), alpha);
}
