// For a target that is a luma plane or, with CHROMA, a chroma plane.

vec4 pixel_at(sampler2D picture, ivec2 pixel) {
    return texelFetch(picture, min(pixel, textureSize(picture, 0) - 1), 0);
}

// The mean of the pixels that this texel covers, in a picture whose corner lies on an even luma sample.
vec4 covered(sampler2D picture, ivec2 corner) {
    ivec2 first = (ivec2(gl_FragCoord.xy) << CHROMA) - corner;
#if CHROMA
    return 0.25 * (pixel_at(picture, first) + pixel_at(picture, first + ivec2(1, 0))
                   + pixel_at(picture, first + ivec2(0, 1)) + pixel_at(picture, first + 1));
#else
    return pixel_at(picture, first);
#endif
}
