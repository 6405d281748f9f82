// Premultiplied RGBA, graded.
#include "grade.glsl"

uniform sampler2D picture;
out vec4 colour;

void main() {
    colour = texelFetch(picture, ivec2(gl_FragCoord.xy), 0);
    colour.rgb = graded(colour.rgb, colour.a);
}
