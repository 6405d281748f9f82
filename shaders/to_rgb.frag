// A frame's two planes as RGB, stretched over the target.
#include "bt709.glsl"

uniform sampler2D luma, chroma;
uniform vec2 origin, scale;  // a target texel's position in the frame, in pixels, is origin + scale * position
uniform vec2 siting;  // from a chroma sample to the centre of its four pixels
in vec2 position;
out vec4 colour;

void main() {
    vec2 pixel = origin + scale * position;
    float y = texture(luma, pixel / vec2(textureSize(luma, 0))).r;
    vec2 cbcr = texture(chroma, (pixel + siting) / vec2(2 * textureSize(chroma, 0))).rg;
    colour = vec4(yuv_to_rgb(vec3(y, cbcr)), 1.0);
}
