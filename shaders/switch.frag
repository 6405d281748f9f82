// A local switch: two frames of a region, whose deviations from the mean have their own weights at each place.
#include "packed.glsl"

uniform usampler2D source, target, mean;
uniform sampler2D weights;  // of the two, over the whole picture
uniform vec2 corner, picture;  // where the region begins, and the picture's size, in pixels
uniform float height;  // of the region
in vec2 position;
out uvec4 samples;

void main() {
    float row = position.y < height ? position.y : 2.0 * (position.y - height);
    vec2 centre = corner + vec2(position.x * TEXEL_SAMPLES, row), half_texel = vec2(8.0, 0.0);
    // The weights are smooth, so they are read at the texel's two ends alone.
    vec2 begin = texture(weights, (centre - half_texel) / picture).xy;
    vec2 slope = texture(weights, (centre + half_texel) / picture).xy - begin;
    mat4 along = (SAMPLE_INDEX + 0.5) / TEXEL_SAMPLES;

    ivec2 texel = ivec2(position);
    mat4 rest = fetch_samples(mean, texel);
    mat4 from = matrixCompMult(begin.x + slope.x * along, fetch_samples(source, texel) - rest);
    mat4 to = matrixCompMult(begin.y + slope.y * along, fetch_samples(target, texel) - rest);
    samples = pack_samples(rest + from + to);
}
