// A row of cells has only two kinds of pixel row: through its floors, and through its top walls. This draws each
// once, packed: the luma of both, then the chroma of both. maze_rows.frag repeats them.
#include "bt709.glsl"
#include "maze.glsl"
#include "packed.glsl"

in vec2 position;
out uvec4 samples;

void main() {
    int strip = int(position.y);
    vec2 row = vec2(strip >> 2, strip & 1);
    mat4 levels;
    for (int pair = 0; pair < 8; pair++) {
        float x = floor(position.x) * TEXEL_SAMPLES + float(2 * pair);
        vec3 left = rgb_to_yuv(shade(locate(x + 0.5, 0), row).rgb);
        vec3 right = rgb_to_yuv(shade(locate(x + 1.5, 0), row).rgb);
        vec2 two = 255.0 * ((strip & 2) == 0 ? vec2(left.x, right.x) : (left.yz + right.yz) / 2.0);
        levels[2 * (pair & 1)][pair >> 1] = two.x;
        levels[2 * (pair & 1) + 1][pair >> 1] = two.y;
    }
    samples = pack_samples(levels);
}
