// One packed frame blended over another. With s and d their colours, every mode is d + s (a + b d) - c d.
#include "frame_rgb.glsl"

uniform usampler2D below, above;
uniform vec3 terms;  // a, b and c, each times the opacity
out uvec4 samples;

vec3 shade(vec3 under, vec3 over) {
    vec3 d = yuv_to_rgb(under / 255.0), s = yuv_to_rgb(over / 255.0);
    return min(d + s * (terms.x + terms.y * d) - terms.z * d, 1.0);
}

void main() {
    samples = shade_texel(below, above);
}
