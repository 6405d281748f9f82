// A packed frame from the strips of maze_strips.frag. A chroma row is the mean of the two rows that it covers.
#include "maze.glsl"

uniform usampler2D strips;
uniform float luma_rows;
in vec2 position;
out uvec4 samples;

uvec4 strip_at(float y, float first) {
    return texelFetch(strips, ivec2(position.x, first + dot(locate(y + 0.5, 1), vec2(4, 1))), 0);
}

void main() {
    float y = floor(position.y), chroma = step(luma_rows, y);
    y = mix(y, 2.0 * (y - luma_rows), chroma);
    uvec4 upper = strip_at(y, 2.0 * chroma), lower = strip_at(y + chroma, 2.0 * chroma);
    samples = (upper & lower) + ((upper ^ lower) >> 1 & 0x7f7f7f7fu);  // byte by byte
}
