// A pass over the luma or the CHROMA rows of packed frames, in which each sample is worked out in RGB.
// The includer defines `shade`, from the YUV of two frames in levels. A sample of chroma has its four pixels' mean luma.
#include "bt709.glsl"
#include "packed.glsl"

uniform int luma_rows;

vec3 shade(vec3 first, vec3 second);

// The YUV of four samples: every fourth luma from `column` on, or every second pair of chroma
mat4x3 quarter(mat4 luma, mat4 chroma, int column) {
    return transpose(mat3x4(luma[column], chroma[column & 2], chroma[column | 1]));
}

void fetch_frame(usampler2D frame, ivec2 texel, out mat4 luma, out mat4 chroma) {
#if CHROMA
    ivec2 above = ivec2(texel.x, 2 * (texel.y - luma_rows));
    mat4 sums = fetch_samples(frame, above) + fetch_samples(frame, above + ivec2(0, 1));
    luma = 0.25 * mat4(sums[0] + sums[1], sums[1], sums[2] + sums[3], sums[3]);
    chroma = fetch_samples(frame, texel);
#else
    luma = fetch_samples(frame, texel);
    chroma = fetch_samples(frame, ivec2(texel.x, luma_rows + (texel.y >> 1)));
#endif
}

mat3x4 shaded(mat4x3 a, mat4x3 b) {
    mat4x3 yuv = mat4x3(
        rgb_to_yuv(shade(a[0], b[0])), rgb_to_yuv(shade(a[1], b[1])),
        rgb_to_yuv(shade(a[2], b[2])), rgb_to_yuv(shade(a[3], b[3])));
    return 255.0 * transpose(yuv);
}

uvec4 shade_texel(usampler2D first, usampler2D second) {
    mat4 y1, c1, y2, c2;
    fetch_frame(first, ivec2(gl_FragCoord.xy), y1, c1);
    fetch_frame(second, ivec2(gl_FragCoord.xy), y2, c2);
    mat3x4 left = shaded(quarter(y1, c1, 0), quarter(y2, c2, 0)), right = shaded(quarter(y1, c1, 2), quarter(y2, c2, 2));
#if CHROMA
    return pack_samples(mat4(left[1], left[2], right[1], right[2]));
#else
    vec4 second_left = shaded(quarter(y1, c1, 1), quarter(y2, c2, 1))[0];
    return pack_samples(mat4(left[0], second_left, right[0], shaded(quarter(y1, c1, 3), quarter(y2, c2, 3))[0]));
#endif
}
