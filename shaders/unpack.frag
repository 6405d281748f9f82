// One plane of a packed frame, a sample or a CbCr pair to a texel.
#include "packed.glsl"

uniform usampler2D frame;
uniform int luma_rows;
out vec4 colour;

void main() {
    int x = int(gl_FragCoord.x), y = int(gl_FragCoord.y);
#if CHROMA
    vec2 levels = pair_at(frame, 2 * x, luma_rows + y);
#else
    vec2 levels = vec2(pair_at(frame, x, y)[x & 1], 0.0);
#endif
    colour = vec4(levels / 255.0, 0.0, 1.0);
}
