// A packed frame, graded. One that is MATTED comes out over black.
#include "frame_rgb.glsl"
#include "grade.glsl"

uniform usampler2D frame, matte;
uniform float backdrop;  // its luma, in levels
out uvec4 samples;

vec3 shade(vec3 yuv, vec3 cover) {
#if MATTED
    float alpha = cover.x / 255.0;
    return graded(yuv_to_rgb((yuv - vec3((backdrop - 16.0) * (1.0 - alpha), 0.0, 0.0)) / 255.0), alpha);
#else
    return graded(yuv_to_rgb(yuv / 255.0));
#endif
}

void main() {
    samples = shade_texel(frame, matte);
}
