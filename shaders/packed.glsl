// Sixteen 8-bit samples of one row in an RGBA32UI texel. On a software renderer the cost is in fragments and
// fetches, so wide texels beat RGBA8 ones by a factor of two to five.
//
// Unpacked, they are a mat4 of levels from 0 to 255, where [i][j] is sample i + 4j. In a chroma row, columns 0
// and 2 are therefore Cb, and columns 1 and 3 are Cr.

const float TEXEL_SAMPLES = 16.0;
const mat4 SAMPLE_INDEX = mat4(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);

mat4 unpack_samples(uvec4 texel) {
    ivec4 words = ivec4(texel);
    return mat4(vec4(words & 255), vec4(words >> 8 & 255), vec4(words >> 16 & 255), vec4(words >> 24 & 255));
}

mat4 fetch_samples(usampler2D frame, ivec2 texel) {
    return unpack_samples(texelFetch(frame, texel, 0));
}

// The two samples of a row, in levels, that share chroma with this one.
vec2 pair_at(usampler2D samples, int x, int y) {
    ivec4 texel = ivec4(texelFetch(samples, ivec2(x >> 4, y), 0));
    ivec2 words = (x & 8) == 0 ? texel.xy : texel.zw;
    int bytes = (x & 4) == 0 ? words.x : words.y;
    bytes = (x & 2) == 0 ? bytes : bytes >> 16;
    return vec2(bytes & 255, bytes >> 8 & 255);
}

ivec4 to_bytes(vec4 levels) {
    return ivec4(clamp(levels, 0.0, 255.0) + 0.5);
}

uvec4 pack_samples(mat4 levels) {
    return uvec4(to_bytes(levels[0]) | to_bytes(levels[1]) << 8 | to_bytes(levels[2]) << 16 | to_bytes(levels[3]) << 24);
}
