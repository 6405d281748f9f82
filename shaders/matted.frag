// A plane that was filmed over a grey backdrop, premultiplied by its matte so that it blends over another plane.
#include "plane_texel.glsl"

uniform sampler2D plane, matte;
uniform ivec2 corner;  // theirs, in the target's luma
uniform float backdrop, opacity;
out vec4 colour;

void main() {
    float alpha = covered(matte, corner).r;
    vec2 levels = texelFetch(plane, ivec2(gl_FragCoord.xy) - (corner >> CHROMA), 0).rg - backdrop * (1.0 - alpha);
    // No level may exceed its alpha, so what is clear leaves no trace of its compression.
    colour = opacity * vec4(clamp(levels, 0.0, alpha), 0.0, alpha);
}
