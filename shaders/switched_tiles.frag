// A frame from overlapping tiles. Each block's inside and outside tiles are blended by the level set, and
// neighbours fade into each other across their aprons. switching/grid.py describes the grid.
#include "packed.glsl"

const int TILE = BLOCK + 2 * APRON, TILE_TEXELS = TILE / 16, BLOCK_TEXELS = BLOCK / 16;
const float FEATHER = 32.0;  // pixels on either side of the outline

uniform usampler2D tiles;     // a row for each system: its tile's luma rows, then its chroma rows, end to end
uniform sampler2D systems;    // for each block, its inside and its outside system
uniform sampler2D level_set;  // over the whole grid: pixels to the outline, positive inside
uniform usampler2D least, most;  // each sample's range in the footage
uniform int luma_rows;
in vec2 position;
out uvec4 samples;

mat4 blend(mat4 from, mat4 to, mat4 share) {
    return from + matrixCompMult(share, to - from);
}

mat4 ease(mat4 t) {
    return mat4(smoothstep(0.0, 1.0, t[0]), smoothstep(0.0, 1.0, t[1]),
                smoothstep(0.0, 1.0, t[2]), smoothstep(0.0, 1.0, t[3]));
}

float inside_at(vec2 pixel) {
    return 0.5 + texture(level_set, (pixel + APRON) / vec2(BLOCK * textureSize(systems, 0))).r / (2.0 * FEATHER);
}

mat4 block_samples(ivec2 block, int texel, mat4 inside) {
    ivec2 pair = ivec2(texelFetch(systems, max(block, 0), 0));
    return blend(fetch_samples(tiles, ivec2(texel, pair.y)), fetch_samples(tiles, ivec2(texel, pair.x)), inside);
}

// One row of a tile, faded in from its left neighbour. Where they don't overlap, it is its own neighbour.
mat4 row_samples(ivec2 block, int row, int column, mat4 inside, mat4 fade) {
    int overlaps = int(column == 0), texel = row * TILE_TEXELS + column;
    mat4 left = block_samples(block - ivec2(overlaps, 0), texel + overlaps * BLOCK_TEXELS, inside);
    return blend(left, block_samples(block, texel, inside), fade);
}

void main() {
    ivec2 texel = ivec2(position);
    bool chroma = texel.y >= luma_rows;
    int pitch = chroma ? 2 : 1;  // pixels from row to row
    ivec2 pixel = ivec2(16 * texel.x, chroma ? 2 * (texel.y - luma_rows) : texel.y);
    ivec2 block = (pixel + 2 * APRON) / BLOCK, within = (pixel + 2 * APRON) % BLOCK;

    mat4 across = (SAMPLE_INDEX + 0.5) / TEXEL_SAMPLES;
    float middle = 0.5 * pitch;
    float first = inside_at(pixel + vec2(0.0, middle)), last = inside_at(pixel + vec2(TEXEL_SAMPLES, middle));
    mat4 inside = ease(first + (last - first) * across), fade = ease(across);

    int row = chroma ? TILE + within.y / 2 : within.y, column = within.x / 16;
    int overlaps = int(within.y < 2 * APRON);
    mat4 above = row_samples(block - ivec2(0, overlaps), row + overlaps * BLOCK / pitch, column, inside, fade);
    mat4 own = row_samples(block, row, column, inside, fade);
    mat4 levels = above + smoothstep(0.0, 2.0 * APRON, within.y + middle) * (own - above);

    // A linear system swings as far down as up: unchecked, a flame's negative would show as a blue hole.
    mat4 low = fetch_samples(least, texel), high = fetch_samples(most, texel);
    for (int i = 0; i < 4; i++) levels[i] = min(max(levels[i], low[i]), high[i]);
    samples = pack_samples(levels);
}
