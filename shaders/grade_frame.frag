// The luma or the CHROMA rows of a packed frame, graded in RGB. One that is MATTED comes out over black.
#include "bt709.glsl"
#include "packed.glsl"
#include "grade.glsl"

uniform usampler2D frame, matte;
uniform int luma_rows;
uniform float backdrop;  // its luma, in levels
out uvec4 samples;

// All in levels
vec3 graded_yuv(float luma, float cb, float cr, float cover) {
#if MATTED
    float alpha = cover / 255.0;
    vec3 rgb = graded(yuv_to_rgb(vec3(luma - (backdrop - 16.0) * (1.0 - alpha), cb, cr) / 255.0), alpha);
#else
    vec3 rgb = graded(yuv_to_rgb(vec3(luma, cb, cr) / 255.0));
#endif
    return 255.0 * rgb_to_yuv(rgb);
}

mat4x3 graded_yuv(vec4 luma, vec4 cb, vec4 cr, vec4 cover) {
    return mat4x3(
        graded_yuv(luma.x, cb.x, cr.x, cover.x), graded_yuv(luma.y, cb.y, cr.y, cover.y),
        graded_yuv(luma.z, cb.z, cr.z, cover.z), graded_yuv(luma.w, cb.w, cr.w, cover.w));
}

// Of this row, or for chroma the mean of each four pixels, in columns 0 and 2
mat4 lumas(usampler2D source, ivec2 texel) {
#if CHROMA
    texel.y = 2 * (texel.y - luma_rows);
    mat4 sums = fetch_samples(source, texel) + fetch_samples(source, texel + ivec2(0, 1));
    return 0.25 * mat4(sums[0] + sums[1], sums[1], sums[2] + sums[3], sums[3]);
#else
    return fetch_samples(source, texel);
#endif
}

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    mat4 luma = lumas(frame, texel), cover = luma, levels;
#if MATTED
    cover = lumas(matte, texel);
#endif
#if CHROMA
    mat4 chroma = fetch_samples(frame, texel);
    mat3x4 left = transpose(graded_yuv(luma[0], chroma[0], chroma[1], cover[0]));
    mat3x4 right = transpose(graded_yuv(luma[2], chroma[2], chroma[3], cover[2]));
    levels = mat4(left[1], left[2], right[1], right[2]);
#else
    mat4 chroma = fetch_samples(frame, ivec2(texel.x, luma_rows + (texel.y >> 1)));
    levels[0] = transpose(graded_yuv(luma[0], chroma[0], chroma[1], cover[0]))[0];
    levels[1] = transpose(graded_yuv(luma[1], chroma[0], chroma[1], cover[1]))[0];
    levels[2] = transpose(graded_yuv(luma[2], chroma[2], chroma[3], cover[2]))[0];
    levels[3] = transpose(graded_yuv(luma[3], chroma[2], chroma[3], cover[3]))[0];
#endif
    samples = pack_samples(levels);
}
