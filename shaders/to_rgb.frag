// A frame's two planes as RGB, stretched over the target.
#include "bt709.glsl"

uniform sampler2D luma, chroma;
uniform vec2 origin, scale;  // a target texel's position in the frame, in pixels, is origin + scale × position
in vec2 position;
out vec4 colour;

void main() {
    vec2 pixel = origin + scale * position;
    float y = texture(luma, pixel / vec2(textureSize(luma, 0))).r;
    // Chroma is sited as in H.264: on the left pixel of its pair, and between its two rows.
    vec2 cbcr = texture(chroma, (pixel + vec2(0.5, 0.0)) / vec2(2 * textureSize(chroma, 0))).rg;
    colour = vec4(yuv_to_rgb(vec3(y, cbcr)), 1.0);
}
