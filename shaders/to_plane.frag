// Luma or chroma from premultiplied RGBA. YUV is affine in RGB, so the result blends over a plane as the picture
// would over RGB. With STRAIGHT it is not premultiplied.
#include "bt709.glsl"
#include "plane_texel.glsl"

uniform sampler2D picture;
uniform ivec2 corner;  // the picture's, in the target's luma
out vec4 colour;

void main() {
    vec4 rgba = covered(picture, corner);
#if STRAIGHT
    rgba = vec4(min(rgba.rgb / max(rgba.a, 1e-4), 1.0), 1.0);
#endif
    vec3 yuv = rgb_to_yuv(rgba.rgb) - YUV_ZERO * (1.0 - rgba.a);
    colour = vec4(CHROMA == 1 ? yuv.yz : yuv.xx, 0.0, rgba.a);
}
