// One or two FRAMES of a region, each moved along optical flow, and blended into a packed frame.
// Sources are read at the nearest sample, which keeps their grain; small ones are enlarged beforehand.
#include "packed.glsl"

uniform sampler2D frame0, frame1;  // their luma, or their chroma
uniform sampler2D shifts;  // where to read each frame, in fractions of the region
uniform vec2 size;  // of the region, in pixels
uniform float weight;  // of the second frame
in vec2 position;
out uvec4 samples;

vec2 read(vec4 at) {
    vec2 first = texture(frame0, at.xy).rg;
    return FRAMES == 1 ? first : mix(first, texture(frame1, at.zw).rg, weight);
}

void main() {
    // A chroma row holds eight pairs where a luma row holds sixteen samples, and there are half as many rows.
    float row = CHROMA == 1 ? 2.0 * (position.y - size.y) : position.y;
    vec2 centre = vec2(position.x * TEXEL_SAMPLES, row) / size, half_texel = vec2(8.0 / size.x, 0.0);
    // The flow is smooth, so it is read at the texel's two ends alone.
    vec4 begin = (centre - half_texel).xyxy + texture(shifts, centre - half_texel);
    vec4 end = (centre + half_texel).xyxy + texture(shifts, centre + half_texel);

    mat4 levels;
    for (int j = 0; j < 4; j++) {
        if (CHROMA == 1) {
            for (int i = 0; i < 4; i += 2) {
                vec4 at = mix(begin, end, (SAMPLE_INDEX[i][j] + 1.0) / TEXEL_SAMPLES);
                vec2 pair = read(at);
                levels[i][j] = pair.x, levels[i + 1][j] = pair.y;
            }
        } else {
            for (int i = 0; i < 4; i++) {
                vec4 at = mix(begin, end, (SAMPLE_INDEX[i][j] + 0.5) / TEXEL_SAMPLES);
                levels[i][j] = read(at).r;
            }
        }
    }
    samples = pack_samples(255.0 * levels);
}
