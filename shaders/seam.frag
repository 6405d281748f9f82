// Where regions meet. Their deviations from the mean picture are summed with weights w, and divided by
// sqrt(w' R w), where R holds their correlations: a plain average would leave a band of low contrast.
// With RIM, the result fades to the still picture.
#include "packed.glsl"

uniform usampler2D atlas, mean, still, motion_mask;
in vec2 within;
flat in float sample_width;
flat in int region_count;
flat in ivec4 atlas_x, atlas_y, corner_owners;
flat in mat4 correlations;
out uvec4 samples;

vec4 owner(int corner) {
    return vec4(equal(ivec4(corner_owners[corner]), ivec4(0, 1, 2, 3)));
}

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    // Along a row of the cell, the regions' weights are left + x * slope.
    vec4 left = mix(owner(0), owner(2), within.y), slope = mix(owner(1), owner(3), within.y) - left;
    mat4 x = within.x + (SAMPLE_INDEX - 7.5) * sample_width;
    vec3 square = vec3(dot(left, correlations * left), 2.0 * dot(left, correlations * slope),
                       dot(slope, correlations * slope));

    // A real loop, since llvmpipe would run every side of an `if`. Rotating the vectors spares dynamic indexing.
    mat4 sum = mat4(0.0);
    ivec4 xs = atlas_x, ys = atlas_y;
    for (int region = 0; region < region_count; region++) {
        sum += matrixCompMult(left.x + slope.x * x, fetch_samples(atlas, texel + ivec2(xs.x, ys.x)));
        left = left.yzwx, slope = slope.yzwx, xs = xs.yzwx, ys = ys.yzwx;
    }

    mat4 centre = fetch_samples(mean, texel), levels;
    for (int i = 0; i < 4; i++)
        levels[i] = centre[i] + (sum[i] - centre[i]) * inversesqrt(square.x + x[i] * (square.y + x[i] * square.z));
    if (RIM == 1) {
        mat4 rest = fetch_samples(still, texel);
        levels = rest + matrixCompMult(levels - rest, fetch_samples(motion_mask, texel) / 255.0);
    }
    samples = pack_samples(levels);
}
