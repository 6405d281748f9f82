// A mean plus a weighted sum of COMPONENTS bases, a multiple of four. A basis's bytes count from BASIS_ZERO.
#include "packed.glsl"

uniform usampler2D bases;   // for each texel of the target, its mean and then its bases, side by side
uniform sampler2D weights;  // four to a texel: a row for each row of the target, or one row for all
in vec2 position;
out uvec4 samples;

void main() {
    ivec2 mean = ivec2(position) * ivec2(1 + COMPONENTS, 1);
    int row = min(mean.y, textureSize(weights, 0).y - 1);
    mat4 sum = fetch_samples(bases, mean);
    float total = 0.0;
    for (int group = 0; group < COMPONENTS / 4; group++) {
        vec4 weight = texelFetch(weights, ivec2(group, row), 0);
        for (int i = 0; i < 4; i++) sum += weight[i] * fetch_samples(bases, mean + ivec2(1 + 4 * group + i, 0));
        total += dot(weight, vec4(1.0));
    }
    samples = pack_samples(sum - total * BASIS_ZERO);
}
