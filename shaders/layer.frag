// A layer as premultiplied RGBA. Its picture is RGBA already, or with YUV the two planes of a frame of its own size.
#include "bt709.glsl"

uniform sampler2D picture, luma, chroma, mask;
uniform vec2 size;
uniform vec4 window;  // the part of the picture that shows: its corner and extent, from 0 to 1
uniform vec4 chroma_window;
uniform float opacity;
in vec2 pixel;
out vec4 colour;

void main() {
    vec2 uv = pixel / size, place = window.xy + window.zw * uv;
#if YUV
    vec2 cbcr = texture(chroma, chroma_window.xy + chroma_window.zw * place).rg;
    colour = vec4(yuv_to_rgb(vec3(texture(luma, place).r, cbcr)), 1.0);
#else
    colour = texture(picture, place);
#endif
#if MASKED
    colour *= texture(mask, uv).r;
#endif
    vec2 coverage = clamp(min(pixel, size - pixel) + 0.5, 0.0, 1.0);
    colour *= opacity * coverage.x * coverage.y;
}
