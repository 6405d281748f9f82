// What an animated still's motions share. Each draws over a packed frame, through a matte, in luma or in CHROMA.
// Its fields are on a lattice with a column between every two texels, so they are read at a texel's ends alone.
#include "packed.glsl"

uniform usampler2D under, matte;
uniform vec2 corner;  // of the lattice, in the picture's pixels
uniform vec2 wave_pitch;  // of the lattice of the field `waves` or `gains`
uniform vec2 window;  // the size of what `source` holds: the lattice's area, with a margin
uniform float margin, luma_rows, presence;
uniform float lit;  // 1 for colour, and 0 for alpha, which has no shading
in vec2 position;
out uvec4 samples;

const float UNLIT = CHROMA == 1 ? 128.0 : 16.0;
// How far along its texel each sample is. A chroma row holds eight pairs.
const mat4 ALONG = (SAMPLE_INDEX + (CHROMA == 1 ? mat4(vec4(1), vec4(0), vec4(1), vec4(0)) : mat4(0) + 0.5)) / TEXEL_SAMPLES;

struct Ends {
    vec4 begin, slope;
};

// This texel's left end, in pixels from the corner.
vec2 left_end() {
    float row = CHROMA == 1 ? 2.0 * (position.y - luma_rows) : position.y;
    return vec2(floor(position.x) * TEXEL_SAMPLES, row) - corner;
}

Ends ends_of(sampler2D field, vec2 pitch) {
    vec2 size = vec2(textureSize(field, 0)), at = (left_end() / pitch + 0.5) / size;
    vec4 begin = texture(field, at);
    return Ends(begin, texture(field, at + vec2(1.0 / size.x, 0.0)) - begin);
}

mat4 across(Ends field, int channel) {
    return field.begin[channel] + field.slope[channel] * ALONG;
}

// From two shifts in pixels to where the source is read for each.
Ends in_window(Ends shifts) {
    vec4 begin = (left_end().xyxy + margin + shifts.begin) / window.xyxy;
    return Ends(begin, (vec2(TEXEL_SAMPLES, 0.0).xyxy + shifts.slope) / window.xyxy);
}

mat4 cover() {
    return presence / 255.0 * fetch_samples(matte, ivec2(position));
}

void lay(mat4 levels) {
    mat4 below = fetch_samples(under, ivec2(position));
    for (int i = 0; i < 4; i++)  // beyond white, a highlight would show its chroma as a tint
        levels[i] = min(levels[i], max(below[i], CHROMA == 1 ? 240.0 : 255.0 - 20.0 * lit));
    samples = pack_samples(below + matrixCompMult(cover(), levels - below));
}
