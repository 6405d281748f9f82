// A packed frame as opaque RGBA, pixel for pixel.
#include "bt709.glsl"
#include "packed.glsl"

uniform usampler2D frame;
uniform int luma_rows;
out vec4 colour;

void main() {
    int x = int(gl_FragCoord.x), y = int(gl_FragCoord.y);
    vec2 lumas = pair_at(frame, x, y), chroma = pair_at(frame, x, luma_rows + (y >> 1));
    colour = vec4(yuv_to_rgb(vec3((x & 1) == 0 ? lumas.x : lumas.y, chroma) / 255.0), 1.0);
}
